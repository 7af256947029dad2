#include <fmt/core.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

#include "experiments/studies.h"

namespace layerpot::experiments {
namespace {

using std::numbers::pi;

std::vector<Field> MeanCurvature(const Nodes& nodes) { return {{.dlp = nodes.mean_curvatures}}; }

double Largest(const std::vector<double>& values) {
  double largest = 0;
  for (const double value : values) Include(std::abs(value), largest);
  return largest;
}

std::vector<double> RelativeErrors(const std::vector<double>& values,
                                   const std::vector<double>& reference) {
  const double largest = Largest(reference);
  std::vector<double> errors(values.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    errors[i] = std::abs(values[i] - reference[i]) / largest;
  return WorstByBand(errors);
}

}  // namespace

SliceStudy SliceStudy::Cruller() {
  SliceStudy study{.title = "Cruller",
                   .body = SlicedBody::kCruller,
                   .azimuth = pi / 2,
                   .orders = {3, 4, 5, 6, 7},
                   .resolutions = {12, 36, 60, 84},
                   .reference = {45, 16},
                   .second_reference = {54, 14}};
  // The paper's Table 1.
  constexpr std::array<std::array<double, 5>, 4> kPublished = {
      {{3.70e-2, 1.25e-2, 6.30e-3, 3.68e-3, 1.32e-3},
       {6.72e-4, 8.27e-5, 6.05e-6, 1.56e-6, 2.51e-7},
       {4.92e-5, 3.32e-6, 3.36e-7, 3.40e-8, 1.35e-9},
       {1.79e-5, 9.67e-7, 4.59e-8, 3.61e-9, 9.37e-11}}};
  for (std::size_t row = 0; row < kPublished.size(); ++row) {
    for (std::size_t column = 0; column < kPublished[row].size(); ++column) {
      study.published.push_back(
          {{study.resolutions[row], study.orders[column]}, kPublished[row][column]});
    }
  }
  return study;
}

SliceStudy SliceStudy::Cushion(int plane) {
  const int sixteenths = plane == 0 ? 3 : 27;
  return {.title = fmt::format("Cushion at {}π/16", sixteenths),
          .body = SlicedBody::kCushion,
          .azimuth = sixteenths * pi / 16,
          .orders = {7},
          .resolutions = {8, 16, 32},
          .reference = {15, 16},
          .second_reference = {19, 14},
          .published = {{{32, 7}, plane == 0 ? 4.1314e-12 : 1.4157e-10}}};
}

SliceStudy::Tables SliceStudy::Run(const Lab& lab) const {
  const bool is_cruller = body == SlicedBody::kCruller;
  const std::vector<double> targets = SliceTargets(body, azimuth, targets_per_distance);
  const auto counts = [&](int n) { return fmt::format("{}x{}", n, is_cruller ? n * 4 / 3 : n); };
  const auto name = [&](int n) { return (is_cruller ? "" : "6x") + counts(n); };
  const auto evaluate = [&](const Mesh& mesh, const std::vector<EvaluateOptions>& runs) {
    const BuiltInShape shape =
        is_cruller ? ShapeNamed("cruller", counts(mesh.resolution), mesh.order)
                   : ShapeNamed("cushion", std::to_string(mesh.resolution), mesh.order);
    return lab.Evaluate(shape, MeanCurvature, targets, runs);
  };
  const std::vector<EvaluateOptions> both = BothMethods(Side::kExterior, false);
  const std::vector<double> exact = evaluate(reference, {both[1]})[0].values;

  const std::string unit = fmt::format(": error over max|D| = {:.2f}", Largest(exact));
  Tables tables{{title + ", the paper's scheme" + unit, BandNames()},
                {title + ", the default method" + unit, BandNames()},
                {fmt::format("{}, a second reference against {} patches of order {}", title,
                             name(reference.resolution), reference.order),
                 BandNames()}};
  tables.reference.rows.push_back(
      {second_reference.order, name(second_reference.resolution), second_reference.resolution,
       RelativeErrors(evaluate(second_reference, {both[1]})[0].values, exact)});
  const std::array methods = {&tables.quaternion, &tables.automatic};
  for (Table* table : methods) table->columns.insert(table->columns.begin(), "paper");
  tables.quaternion.columns.emplace_back("residual");

  for (const int order : orders) {
    for (const int resolution : resolutions) {
      double figure = NAN;
      for (const auto& [mesh, error] : published) {
        if (mesh.resolution == resolution && mesh.order == order) figure = error;
      }
      const std::vector<Results> results = evaluate({resolution, order}, both);
      for (std::size_t k = 0; k < methods.size(); ++k) {
        std::vector<double> errors = RelativeErrors(results[k].values, exact);
        errors.insert(errors.begin(), figure);
        methods[k]->rows.push_back({order, name(resolution), resolution, errors});
      }
      tables.quaternion.rows.back().errors.push_back(results[0].fit_residual);
    }
  }
  return tables;
}

}  // namespace layerpot::experiments
