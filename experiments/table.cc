#include "experiments/table.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace layerpot::experiments {

double Table::Rate(std::size_t from, std::size_t to, std::size_t column) const {
  return std::log(rows[from].errors[column] / rows[to].errors[column]) /
         std::log(static_cast<double>(rows[to].resolution) / rows[from].resolution);
}

std::string Table::Markdown() const {
  std::string text = "**" + title + "**\n\n| p | patches |";
  std::string rule = "|---|---|";
  for (const std::string& column : columns) {
    text += " " + column + " |";
    rule += "---|";
  }
  text += "\n" + rule + "\n";
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool continues = i > 0 && rows[i - 1].order == rows[i].order;
    text +=
        fmt::format("| {} | {} |", continues ? "" : std::to_string(rows[i].order), rows[i].mesh);
    for (std::size_t column = 0; column < columns.size(); ++column) {
      if (!std::isnan(rows[i].errors[column]))
        text += fmt::format(" {:.1e}", rows[i].errors[column]);
      if (continues && std::isfinite(Rate(i - 1, i, column)))
        text += fmt::format(" ({:.1f})", Rate(i - 1, i, column));
      text += " |";
    }
    text += "\n";
  }
  return text + "\n";
}

plot::LineFigure Table::Figure() const {
  plot::ChartAxis x{"log₁₀ patches a direction", HUGE_VAL, -HUGE_VAL};
  plot::ChartAxis y{"log₁₀ error", HUGE_VAL, -HUGE_VAL};
  plot::LineFigure figure{.title = title};
  for (std::size_t column = 0; column < columns.size(); ++column) {
    std::vector<plot::Curve> curves;
    for (const Row& row : rows) {
      const plot::Point point{std::log10(row.resolution), std::log10(row.errors[column])};
      if (!std::isfinite(point.y)) continue;
      const std::string label = fmt::format("p = {}", row.order);
      if (curves.empty() || curves.back().label != label) curves.push_back({label});
      curves.back().points.push_back(point);
      x = {x.label, std::min(x.low, point.x - 0.05), std::max(x.high, point.x + 0.05)};
      y = {y.label, std::min(y.low, point.y - 0.5), std::max(y.high, point.y + 0.5)};
    }
    figure.panels.push_back({.title = columns[column], .curves = std::move(curves)});
  }
  for (plot::LineChart& panel : figure.panels) {
    panel.x = x;
    panel.y = y;
  }
  return figure;
}

void Include(double error, double& worst) {
  if (std::isnan(error)) throw std::runtime_error("a result is NaN");
  worst = std::max(worst, error);
}

}  // namespace layerpot::experiments
