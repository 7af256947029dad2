#include "client/plot/heatmap.h"

#include <cairo.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace layerpot::plot {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::vector<std::string> TickTexts(double low, double high) {
  std::vector<std::string> texts;
  for (const Tick& tick : ChartAxis{"", low, high}.Ticks()) texts.push_back(tick.text);
  return texts;
}

// The mean position of the pixels of a PNG file that have the colour 0xRRGGBB.
Point Centroid(std::string_view png, std::uint32_t color) {
  const auto read = [](void* source, unsigned char* data, unsigned int size) {
    auto& rest = *static_cast<std::string_view*>(source);
    rest.remove_prefix(rest.copy(reinterpret_cast<char*>(data), size));
    return CAIRO_STATUS_SUCCESS;
  };
  cairo_surface_t* image = cairo_image_surface_create_from_png_stream(read, &png);
  const auto* pixel = reinterpret_cast<const std::uint32_t*>(cairo_image_surface_get_data(image));
  Point sum;
  double count = 0;
  for (int y = 0; y < cairo_image_surface_get_height(image); ++y) {
    for (int x = 0; x < cairo_image_surface_get_width(image); ++x) {
      if ((*pixel++ & 0xFFFFFF) != color) continue;
      sum = {sum.x + x, sum.y + y};
      ++count;
    }
  }
  cairo_surface_destroy(image);
  return {sum.x / count, sum.y / count};
}

TEST(ChartAxis, TicksAreRound) {
  EXPECT_THAT(TickTexts(0, 0.3), ElementsAre("0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"));
  EXPECT_THAT(TickTexts(-1.8, 1.8), ElementsAre("−1", "0", "1"));
  EXPECT_THAT(TickTexts(1e-9, 9e-9), ElementsAre("2e-09", "4e-09", "6e-09", "8e-09"));
}

TEST(ColorMap, SequentialGetsEverLighter) {
  double previous = -1;
  for (int i = 0; i <= 100; ++i) {
    const Color color = ColorAt(ColorMap::kSequential, i / 100.0);
    const double luma = 0.21 * color[0] + 0.72 * color[1] + 0.07 * color[2];
    EXPECT_GT(luma, previous) << i;
    previous = luma;
  }
}

TEST(Heatmap, RowsRunUpwardsAndValuesAreClamped) {
  constexpr int kSide = 20;
  std::vector<double> values(kSide * kSide);
  for (int i = 0; i < kSide * kSide; ++i) {
    const bool left = i % kSide < kSide / 2;
    const bool low = i / kSide < kSide / 2;
    values[i] = low ? (left ? -INFINITY : 7) : (left ? NAN : 0.5);
  }
  const absl::StatusOr<std::string> png =
      DrawPng({.panels = {{.columns = kSide, .values = values}}});
  ASSERT_TRUE(png.ok()) << png.status();

  const Point darkest = Centroid(*png, 0x06060F);
  const Point lightest = Centroid(*png, 0xFDF6C0);
  const Point grey = Centroid(*png, 0x999999);
  EXPECT_GT(lightest.x, darkest.x + 200);
  EXPECT_NEAR(lightest.y, darkest.y, 5);
  EXPECT_LT(grey.y, darkest.y - 200);
}

TEST(Heatmap, RefusesWhatCannotBeDrawn) {
  const auto refusal = [](const Heatmap& panel) {
    return DrawPng({.panels = {panel}}).status().ToString();
  };
  EXPECT_FALSE(DrawPng({}).ok());
  EXPECT_THAT(refusal({.columns = 2, .values = {1, 2, 3}}), HasSubstr("do not fill rows of 2"));
  EXPECT_THAT(refusal({.columns = 1, .values = {1}, .color_bar = {"u", 1, 1}}),
              HasSubstr("\"u\" cannot run from 1 to 1"));
}

}  // namespace
}  // namespace layerpot::plot
