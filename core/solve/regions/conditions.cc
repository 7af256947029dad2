#include "core/solve/regions/conditions.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/engine/engine_state.h"
#include "core/geometry/wording.h"

namespace layerpot::core {

namespace {

using Kind = Condition::Kind;

constexpr double kLoosestGoal = 1e-2;
constexpr double kTightestGoal = 1e-12;
// Beyond this ratio of two permittivities, doubles leave the weaker medium too few digits.
constexpr double kMostContrast = 1e9;
constexpr std::uint32_t kNoCondition = std::numeric_limits<std::uint32_t>::max();

std::string NameOf(const Region& region, std::size_t index) {
  return region.name.empty() ? absl::StrCat("region ", index) : absl::StrCat("'", region.name, "'");
}

bool IsUsable(double number) { return std::abs(number) <= kMaxMagnitude; }

// Finds the patches of regions.
class PatchIndex {
 public:
  explicit PatchIndex(const PanelSurface& surface)
      : layout_(surface.layout()),
        has_faces_(layout_.mesh_face_count > 0),
        face_count_(has_faces_ ? layout_.mesh_face_count : layout_.patches.size()),
        by_body_(surface.summary().body_count) {
    for (std::uint32_t patch = 0; patch < layout_.patches.size(); ++patch) {
      const PatchLayout& own = layout_.patches[patch];
      by_body_[surface.nodes()[own.first_node].body].push_back(patch);
      if (!has_faces_ || own.lagrange != nullptr)
        by_face_.emplace_back(has_faces_ ? own.face : patch, patch);
    }
  }

  absl::StatusOr<std::vector<std::uint32_t>> PatchesOf(const Region& region,
                                                       const std::string& name) const {
    std::vector<std::uint32_t> patches;
    const auto beyond = [&](const char* what, std::size_t index, std::size_t count) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s has %s %d (counting from 0), but the surface has only %d", name, what, index, count));
    };
    std::vector<bool> is_taken(by_body_.size());
    for (const std::uint32_t body : region.bodies) {
      if (body >= by_body_.size()) return beyond("body", body, by_body_.size());
      if (!is_taken[body])
        patches.insert(patches.end(), by_body_[body].begin(), by_body_[body].end());
      is_taken[body] = true;
    }
    for (const std::uint32_t face : region.faces) {
      if (face >= face_count_) return beyond(has_faces_ ? "face" : "patch", face, face_count_);
      for (auto it = std::ranges::lower_bound(by_face_, std::pair(face, 0U));
           it != by_face_.end() && it->first == face; ++it)
        patches.push_back(it->second);
    }
    return patches;
  }

 private:
  const SurfaceLayout& layout_;
  bool has_faces_;
  std::size_t face_count_;
  std::vector<std::vector<std::uint32_t>> by_body_;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> by_face_;
};

std::string DescribePatch(const PanelSurface& surface, std::size_t patch) {
  const PatchLayout& layout = surface.layout().patches[patch];
  const Node& node = surface.nodes()[layout.first_node];
  return absl::StrFormat("%s %d (counting from 0) of body_%d, near (%g, %g, %g),",
                         layout.lagrange != nullptr ? "face" : "patch",
                         layout.lagrange != nullptr ? layout.face : patch, node.body, node.point[0],
                         node.point[1], node.point[2]);
}

absl::Status AssignPatches(const PanelSurface& surface, const FieldProblem& statement,
                           ProblemLayout& layout) {
  const PatchIndex index(surface);
  std::vector<std::uint32_t>& owners = layout.patch_conditions;
  owners.assign(surface.layout().patches.size(), kNoCondition);
  for (std::uint32_t k = 0; k < statement.conditions.size(); ++k) {
    const std::string& name = layout.conditions[k].name;
    const auto patches = index.PatchesOf(statement.conditions[k].region, name);
    if (!patches.ok()) return patches.status();
    if (patches->empty()) return absl::InvalidArgumentError(name + " has no face with an area");
    for (const std::uint32_t patch : *patches) {
      if (const std::uint32_t other = std::exchange(owners[patch], k);
          other != kNoCondition && other != k) {
        return absl::InvalidArgumentError(
            absl::StrCat(DescribePatch(surface, patch), " has two conditions: those of ",
                         layout.conditions[other].name, " and ", name));
      }
    }
  }
  if (const auto bare = std::ranges::find(owners, kNoCondition); bare != owners.end())
    return absl::InvalidArgumentError(DescribePatch(surface, bare - owners.begin()) +
                                      " has no condition");
  layout.patch_media.assign(owners.size(), kUnknownMedium);
  for (std::size_t k = 0; k < statement.media.size(); ++k) {
    const std::string name = NameOf(statement.media[k].region, k);
    const auto patches = index.PatchesOf(statement.media[k].region, name);
    if (!patches.ok()) return patches.status();
    for (const std::uint32_t patch : *patches) {
      layout.patch_media[patch] = statement.media[k].permittivity;
      layout.medium_names.try_emplace({owners[patch], layout.patch_media[patch]}, name);
    }
  }
  return absl::OkStatus();
}

absl::Status CheckPermittivities(const FieldProblem& statement) {
  double least = HUGE_VAL;
  double most = 0;
  absl::Status status;
  const auto check = [&](double value, bool may_insulate, const std::string& whose) {
    if (value > 0) least = std::min(least, value);
    most = std::max(most, value);
    if (IsUsable(value) && (value >= kMinSurfaceSize || (value == 0 && may_insulate))) return;
    status.Update(absl::InvalidArgumentError(
        absl::StrFormat("the permittivity of %s is %g; it must be finite and %s", whose, value,
                        may_insulate ? "not negative" : "positive")));
  };
  if (statement.permittivity) check(*statement.permittivity, false, "the medium");
  for (std::size_t k = 0; k < statement.media.size(); ++k)
    check(statement.media[k].permittivity, false, NameOf(statement.media[k].region, k));
  for (std::size_t k = 0; k < statement.conditions.size(); ++k) {
    const Condition& condition = statement.conditions[k];
    for (const double value : {condition.inside, condition.outside}) {
      if (condition.kind == Kind::kInterface) check(value, true, NameOf(condition.region, k));
    }
  }
  if (!status.ok() || most <= kMostContrast * least) return status;
  return absl::InvalidArgumentError(
      absl::StrFormat("the permittivities %g and %g are more than %g times apart. Make the one an "
                      "insulator, with 0, or the other a "
                      "floating conductor",
                      least, most, kMostContrast));
}

absl::Status CheckDriving(const FieldProblem& statement) {
  if (statement.domain == Side::kAverage)
    return absl::InvalidArgumentError("the domain must be the interior or the exterior");
  for (std::size_t k = 0; k < statement.sources.size(); ++k) {
    const auto& [position, charge, dipole] = statement.sources[k];
    if (std::ranges::all_of(position, IsUsable) && IsUsable(charge) &&
        std::ranges::all_of(dipole, IsUsable))
      continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("charge %d (counting from 0) has a number that is not finite, or above %g",
                        k, kMaxMagnitude));
  }
  if (!std::ranges::all_of(statement.background_gradient, IsUsable))
    return absl::InvalidArgumentError("the background gradient is not finite");
  const bool has_background = statement.background_gradient != std::array<double, 3>{};
  if (has_background && statement.domain == Side::kInterior)
    return absl::InvalidArgumentError(
        "a background gradient acts far away, so it needs no domain or the exterior");
  if (statement.capacitance && (has_background || !statement.sources.empty()))
    return absl::InvalidArgumentError(
        "a capacitance problem takes no charges and no background gradient");
  return absl::OkStatus();
}

absl::Status CheckFlow(const FieldProblem& statement) {
  if (!statement.fluid)
    return statement.resistance ? absl::InvalidArgumentError("a resistance problem needs a fluid")
                                : absl::OkStatus();
  for (std::size_t k = 0; k < statement.conditions.size(); ++k) {
    if (statement.conditions[k].kind == Kind::kDirichlet) continue;
    return absl::InvalidArgumentError(
        NameOf(statement.conditions[k].region, k) +
        " needs a Dirichlet condition: a flow takes only given velocities");
  }
  if (statement.permittivity || !statement.media.empty() || !statement.sources.empty() ||
      statement.reaction || statement.capacitance ||
      statement.background_gradient != std::array<double, 3>{})
    return absl::InvalidArgumentError(
        "a flow takes no permittivities, charges, background gradient or capacitance");
  if (statement.resistance && statement.domain)
    return absl::InvalidArgumentError(
        "a resistance problem takes no domain: its fluid fills all space");
  return CheckFluid(*statement.fluid);
}

// The fault of one condition's data, or nothing.
std::string DataFault(const CheckedProblem& problem, std::size_t index) {
  const Kind kind = problem.statement().conditions[index].kind;
  const std::vector<PosedDatum>& data = problem.posed.data[index];
  if (kind == Kind::kNeumann && !problem.statement().domain)
    return "has a Neumann condition, which needs a domain";
  if (!data.empty() && (kind == Kind::kInterface || problem.statement().capacitance))
    return kind == Kind::kInterface ? "is an interface, which takes no data"
                                    : "has data, but a capacitance problem takes none";
  if (!data.empty() && problem.statement().resistance)
    return "has data, but a resistance problem takes none";
  if (data.size() % problem.components() != 0)
    return absl::StrCat("has ", Counted(data.size(), "component"), ", but a velocity has three");
  if (const std::size_t fields = data.size() / problem.components();
      fields > 1 && fields != problem.field_count)
    return absl::StrCat("has data for ", Counted(fields, "field"), ", but another region for ",
                        problem.field_count);
  for (const PosedDatum& datum : data) {
    if (!IsUsable(datum.constant))
      return absl::StrFormat("has the value %g, which is not finite or too large", datum.constant);
    if (kind == Kind::kFloating && !datum.is_constant())
      return "is floating, so its charge must be a number";
    if (datum.density != nullptr && datum.density->state().geometry != problem.posed.geometry)
      return "has data on another geometry";
  }
  return "";
}

void DescribeConditions(CheckedProblem& problem) {
  const FieldProblem& statement = problem.statement();
  std::map<std::vector<double>, std::uint32_t> nets;
  for (std::uint32_t k = 0; k < statement.conditions.size(); ++k) {
    const Condition& condition = statement.conditions[k];
    ConditionTraits traits{
        .kind = condition.kind,
        .name = NameOf(condition.region, k),
        .is_uniform = std::ranges::all_of(problem.posed.data[k], &PosedDatum::is_constant),
        .net = {},
        .may_jump =
            condition.kind == Kind::kDirichlet && !statement.capacitance && !statement.resistance,
        .inside = condition.inside,
        .outside = condition.outside,
        .as_wound = condition.as_wound};
    if (traits.is_conductor() && traits.is_uniform) traits.net = k;
    if (traits.net && traits.may_jump) {
      std::vector<double> values;
      for (std::size_t row = 0; row < problem.row_count(); ++row)
        values.push_back(problem.DatumOf(k, row).constant);
      traits.net = nets.try_emplace(std::move(values), k).first->second;
    }
    problem.layout.conditions.push_back(std::move(traits));
  }
}

template <typename T>
void AppendBytes(std::span<const T> values, std::string& key) {
  absl::StrAppend(
      &key, values.size(), ":",
      absl::string_view(reinterpret_cast<const char*>(values.data()), values.size_bytes()));
}

// Each value with the place where its run starts, which is short for regions in the order of a
// file.
template <typename T>
void AppendRuns(const std::vector<T>& values, std::string& key) {
  std::vector<double> runs;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (k == 0 || values[k] != values[k - 1])
      runs.insert(runs.end(), {static_cast<double>(k), static_cast<double>(values[k])});
  }
  AppendBytes<double>(runs, key);
}

}  // namespace

absl::StatusOr<CheckedProblem> CheckedProblem::Create(PosedProblem posed) {
  CheckedProblem problem{.posed = std::move(posed), .layout = {}, .driven = {}};
  const FieldProblem& statement = problem.statement();
  problem.posed.data.resize(statement.conditions.size());
  absl::Status status = CheckFlow(statement);
  status.Update(CheckDriving(statement));
  status.Update(CheckPermittivities(statement));
  if (!status.ok()) return status;
  for (std::size_t k = 0; k < statement.conditions.size(); ++k) {
    problem.field_count =
        std::max(problem.field_count, problem.posed.data[k].size() / problem.components());
    if (statement.capacitance && statement.conditions[k].kind == Kind::kDirichlet)
      problem.driven.push_back(k);
  }
  if (statement.capacitance && problem.driven.empty())
    return absl::InvalidArgumentError("there is no conductor, so there is no capacitance");
  if (statement.capacitance) problem.field_count = problem.driven.size();
  if (statement.resistance) problem.field_count = kRigidMotions * statement.conditions.size();
  for (std::size_t k = 0; k < statement.conditions.size(); ++k) {
    if (const std::string fault = DataFault(problem, k); !fault.empty())
      return absl::InvalidArgumentError(
          absl::StrCat(NameOf(statement.conditions[k].region, k), " ", fault));
  }
  DescribeConditions(problem);
  problem.layout.is_flow = statement.fluid.has_value();
  // A flow is solved for on both sides, and cut to its domain when it is evaluated.
  if (!statement.fluid) problem.layout.domain = statement.domain;
  problem.layout.permittivity = statement.permittivity;
  for (const PointSource& source : statement.sources) {
    const auto [x, y, z] = source.position;
    problem.layout.sources.push_back(problem.surface().units().ToWorking({x, y, z}));
  }
  if (status = AssignPatches(problem.surface(), statement, problem.layout); !status.ok())
    return status;
  return problem;
}

const PanelSurface& CheckedProblem::surface() const { return *posed.geometry->state().surface; }

PosedDatum CheckedProblem::DatumOf(std::size_t condition, std::size_t row) const {
  if (statement().capacitance) return {.constant = driven[row] == condition ? 1.0 : 0.0};
  return posed.data[condition].empty() ? PosedDatum{}
                                       : posed.data[condition][DatumIndex(condition, row)];
}

std::string CheckedProblem::LayoutKey() const {
  std::vector<double> numbers = {layout.domain ? static_cast<double>(*layout.domain) : -1,
                                 layout.permittivity.value_or(-1)};
  for (const ConditionTraits& traits : layout.conditions) {
    numbers.insert(numbers.end(), {static_cast<double>(traits.kind),
                                   traits.net ? *traits.net : -1.0, traits.inside, traits.outside,
                                   (traits.is_uniform ? 1.0 : 0) + (traits.may_jump ? 2 : 0) +
                                       (traits.as_wound ? 4 : 0)});
  }
  std::string key;
  AppendBytes<double>(numbers, key);
  AppendBytes<Vec3>(layout.sources, key);
  AppendRuns(layout.patch_conditions, key);
  AppendRuns(layout.patch_media, key);
  return key;
}

absl::Status CheckSamples(const FieldProblem& statement, const FieldSettings& settings) {
  if (!statement.fluid || !settings.has_samples) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "the solution of a flow has no densities or surface to give; evaluate it at the nodes");
}

absl::Status CheckOptions(const FieldSettings& settings) {
  if (settings.max_iterations < 1) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the limit on iterations is %d; it must be at least 1", settings.max_iterations));
  }
  if (settings.time_limit && !(*settings.time_limit >= 0))
    return absl::InvalidArgumentError(
        absl::StrFormat("the time limit is %g; it must not be negative", *settings.time_limit));
  const double tolerance = settings.tolerance.value_or(kLoosestGoal);
  if (tolerance > 0 && ToleranceDigits(tolerance) <= ToleranceDigits(kTightestGoal) &&
      tolerance <= kLoosestGoal)
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("the tolerance is %g; it must be from 1e-12 to 1e-2", tolerance));
}

}  // namespace layerpot::core
