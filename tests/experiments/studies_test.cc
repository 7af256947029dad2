// Small versions of the paper's experiments, through the client library.

#include "experiments/studies.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstddef>

namespace layerpot::experiments {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

// Columns of a slice's tables.
constexpr std::size_t kPaper = 0;
constexpr std::size_t kFromTenth = 1;
constexpr std::size_t kFrom035 = 2;

TEST(Studies, TheFitConvergesAtOrderP) {
  const Table table = FitStudy{.orders = {2, 4, 7}, .resolutions = {4, 8}}.Run(Lab(1));
  for (std::size_t row = 0; row < table.rows.size(); row += 2)
    EXPECT_GT(table.Rate(row, row + 1, 0), table.rows[row].order - 1) << table.Markdown();
}

TEST(Studies, TheCrullerMatchesTheFirstRowsOfThePapersTable) {
  SliceStudy study = SliceStudy::Cruller();
  study.orders = {7};
  study.resolutions = {12, 36};
  study.reference = {24, 14};
  study.second_reference = {21, 14};
  study.targets_per_distance = 7;
  const auto [quaternion, automatic, reference] = study.Run(Lab(1));
  for (std::size_t row = 0; row < 2; ++row) {
    const double paper = quaternion.rows[row].errors[kPaper];
    EXPECT_LT(reference.rows[0].errors[kFrom035 - 1], paper / 10) << reference.Markdown();
    EXPECT_LT(quaternion.rows[row].errors[kFromTenth], 10 * paper) << quaternion.Markdown();
    EXPECT_LT(automatic.rows[row].errors[kFrom035], paper) << automatic.Markdown();
  }
}

TEST(Studies, BothMethodsConvergeOnTheCushion) {
  SliceStudy study = SliceStudy::Cushion(1);
  study.resolutions = {6, 12};
  study.reference = {7, 16};
  study.second_reference = {2, 4};
  study.targets_per_distance = 7;
  const auto [quaternion, automatic, reference] = study.Run(Lab(1));
  // These patches are too large for the order to show at distances below their size.
  for (const std::size_t band : {kFromTenth, kFrom035}) {
    EXPECT_GT(quaternion.Rate(0, 1, band), 4) << quaternion.Markdown();
    EXPECT_GT(automatic.Rate(0, 1, band), 4) << automatic.Markdown();
  }
  for (const Table::Row& row : quaternion.rows)
    EXPECT_LT(row.errors[kBands.size()], row.errors.back()) << quaternion.Markdown();
}

TEST(Studies, BothLayersAndTheirGradientsConverge) {
  for (const Table& table :
       LayerStudy{.orders = {7}, .resolutions = {4, 8}, .directions = 8}.Run(Lab(1))) {
    for (std::size_t column = 0; column < 4; ++column)
      EXPECT_GT(table.Rate(0, 1, column), 5) << table.Markdown();
  }
}

TEST(Slice, TargetsAreAtTheirDistance) {
  const std::vector<double> targets = SliceTargets(SlicedBody::kCushion, 0, 1);
  ASSERT_EQ(targets.size(), 3 * 2 * kBands.size());
  for (std::size_t i = 0; i < targets.size() / 3; ++i) {
    // The one direction is the x axis, where the cushion is convex and has the radius sqrt(0.8).
    const double distance = kBands[i / 2].distances[i % 2];
    EXPECT_NEAR(targets[3 * i] - std::sqrt(0.8), distance, 1e-3 * distance);
  }
}

TEST(Table, ShowsRatesAndGapsAndDraws) {
  const Table table{"Title", {"a", "b"}, {{3, "2", 2, {8e-3, NAN}}, {3, "4", 4, {1e-3, 2e-3}}}};
  EXPECT_THAT(table.Markdown(),
              HasSubstr("| 3 | 2 | 8.0e-03 | |\n|  | 4 | 1.0e-03 (3.0) | 2.0e-03 |"));
  EXPECT_EQ(table.Figure().panels[1].curves[0].points.size(), 1);
  EXPECT_THAT(Checked(plot::DrawPng(table.Figure())), StartsWith("\x89PNG"));
  EXPECT_FALSE(plot::DrawPng(Table{"Empty", {"a"}}.Figure()).ok());
}

}  // namespace
}  // namespace layerpot::experiments
