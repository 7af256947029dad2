// The experiments of the paper's section 5, and one for what it shows no figures of. The defaults
// are the full sizes.

#ifndef EXPERIMENTS_STUDIES_H_
#define EXPERIMENTS_STUDIES_H_

#include <string>
#include <vector>

#include "experiments/lab.h"
#include "experiments/slice.h"
#include "experiments/table.h"

namespace layerpot::experiments {

// The fit's residual for mu = x^i y^j on z = x^k y^l over [-1/2, 1/2]^2: the largest over all pairs
// of degree 1 to 3.
struct FitStudy {
  std::vector<int> orders = {2, 3, 4, 5, 6, 7, 8, 9, 10};
  std::vector<int> resolutions = {6, 10, 20, 30};

  Table Run(const Lab& lab) const;
};

// The double layer of the mean curvature on a slice, against the default method on patches of high
// order. Errors are over the largest value on the slice.
struct SliceStudy {
  struct Mesh {
    int resolution;
    int order;
  };
  struct Published {
    Mesh mesh;
    double error;
  };
  struct Tables {
    // Both have the paper's figure and then the bands. The first ends with the residual.
    Table quaternion;
    Table automatic;
    // The bands, for the second reference against the first.
    Table reference;
  };

  static SliceStudy Cruller();
  // Planes 0 and 1 are at the azimuths 3 pi / 16 and 27 pi / 16.
  static SliceStudy Cushion(int plane);

  Tables Run(const Lab& lab) const;

  std::string title;
  SlicedBody body;
  double azimuth;
  std::vector<int> orders;
  std::vector<int> resolutions;
  Mesh reference;
  Mesh second_reference;
  std::vector<Published> published = {};
  int targets_per_distance = 251;
};

// S, grad S, D and grad D of the density x y z on the unit sphere, against their closed forms on
// both sides. Errors are absolute.
struct LayerStudy {
  std::vector<int> orders = {4, 7, 10};
  std::vector<int> resolutions = {4, 8, 16};
  int directions = 100;

  // For the paper's scheme and then the default method: a table for the distance 0.1, and one for
  // the distances 1e-2, 1e-4 and 1e-8.
  std::vector<Table> Run(const Lab& lab) const;
};

}  // namespace layerpot::experiments

#endif  // EXPERIMENTS_STUDIES_H_
