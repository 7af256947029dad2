// The range of an axis or colour bar, and its tick marks.

#ifndef CLIENT_PLOT_AXIS_H_
#define CLIENT_PLOT_AXIS_H_

#include <string>
#include <vector>

namespace layerpot::plot {

struct Tick {
  double value = 0;
  std::string text;
};

struct ChartAxis {
  std::string label;
  double low = 0;
  double high = 1;

  // Whether the ends are finite and far enough apart, in this order, to tell values between them.
  bool IsValid() const;
  // 0 at `low` and 1 at `high`.
  double Fraction(double value) const { return (value - low) / (high - low); }
  // Between 2 and 8 round values in the range: multiples of 1, 2 or 5 times a power of ten. The
  // axis must be valid.
  std::vector<Tick> Ticks() const;
};

}  // namespace layerpot::plot

#endif  // CLIENT_PLOT_AXIS_H_
