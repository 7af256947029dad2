// Errors by order and mesh, as Markdown and as pictures.

#ifndef EXPERIMENTS_TABLE_H_
#define EXPERIMENTS_TABLE_H_

#include <cstddef>
#include <string>
#include <vector>

#include "client/plot/line_chart.h"

namespace layerpot::experiments {

struct Table {
  struct Row {
    int order = 0;
    std::string mesh = {};
    // Patches along one direction, which the rates refer to.
    int resolution = 0;
    // One for each column. NaN where there is no figure.
    std::vector<double> errors = {};
  };

  // The rate at which a column falls from one row to a later one.
  double Rate(std::size_t from, std::size_t to, std::size_t column) const;

  // A figure is followed by its rate from the row above, if that has the same order.
  std::string Markdown() const;
  // A panel for each column, with a curve for each order.
  plot::LineFigure Figure() const;

  std::string title = {};
  std::vector<std::string> columns = {};
  // By order, and then by resolution.
  std::vector<Row> rows = {};
};

// Raises `worst` to `error`. Throws if that is NaN, which a maximum would pass over.
void Include(double error, double& worst);

}  // namespace layerpot::experiments

#endif  // EXPERIMENTS_TABLE_H_
