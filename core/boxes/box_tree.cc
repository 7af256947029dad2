#include "core/boxes/box_tree.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <numbers>
#include <numeric>
#include <optional>
#include <utility>

#include "core/boxes/ball_rule.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {
namespace {

// The root is this many diameters wide. Its centre is off the surface's by these parts of one, so
// that the planes that people slice along are no walls of boxes.
constexpr double kRootWidth = 2.1;
constexpr Vec3 kRootShift = {0.0137, 0.0211, 0.0173};
// No box is smaller than this, in working units.
constexpr double kSmallestBox = 1e-7;
// A box may spend this part of what its targets would cost in the ordinary way. Its samples lie all
// round it, and cost more than targets that come in order.
constexpr double kSpentShare = 0.6;
// A place is crowded once it has seen this many targets for the area of a patch. Only there may the
// surface cut a box. That costs several times its samples, which spread targets do not earn back.
constexpr double kCrowd = 300;
// A batch of this many targets is most likely one of several, so in a crowded place each counts for
// more than one.
constexpr std::size_t kLargeBatch = 1 << 15;
constexpr double kForesight = 6;
// A thread takes at most this many targets at a time.
constexpr std::size_t kLongestRun = 2048;
// When fields are freed, this part of their allowance is cleared, so that it does not happen often.
constexpr double kTrimmedPart = 0.1;

}  // namespace

struct BoxTree::Node {
  Node* parent = nullptr;
  Vec3 center;
  double half_side = 0;
  // The targets in it that took the ordinary way.
  double count = 0;
  // Of the next attempt, or nothing if it is too large.
  std::optional<int> degree = kLeastBallDegree;
  std::shared_ptr<const BallField> field = nullptr;
  std::uint64_t last_pass = 0;
  // Whether targets go on to its children while it has no field.
  bool is_split = false;
  bool is_crowded = false;
  // False until an attempt has found the surface in its ball.
  bool is_cut = false;
  std::array<std::unique_ptr<Node>, 8> children = {};
};

// One batch's way down the tree, a level at a time.
class BoxTree::Pass {
 public:
  Pass(const BoxTree& tree, std::span<const double> targets, const EvaluateSettings& settings)
      : tree_(tree),
        plan_(tree.plan_),
        settings_(settings),
        least_cost_(BallField::Cost(plan_, kLeastBallDegree)),
        patch_area_(plan_.surface().summary().area / std::pow(plan_.surface().units().length, 2) /
                    static_cast<double>(plan_.surface().panels().size())),
        foresight_(std::max(settings.job_size, targets.size() / 3) >= kLargeBatch ? kForesight
                                                                                  : 1) {
    const Node& root = *tree.root_;
    items_.reserve(targets.size() / 3);
    for (std::size_t i = 0; i < targets.size() / 3; ++i) {
      const Vec3 point = plan_.surface().units().ToWorking(
          {targets[3 * i], targets[3 * i + 1], targets[3 * i + 2]});
      const Vec3 offset = point - root.center;
      if (std::max({std::abs(offset.x), std::abs(offset.y), std::abs(offset.z)}) <= root.half_side)
        items_.push_back({point, i});
    }
    spare_.resize(items_.size());
  }

  Served Run() {
    for (std::vector<Visit> level = {{tree_.root_.get(), 0, items_.size()}}; !level.empty();) {
      Checkpoint();
      Arrive(level);
      FitEarned(level);
      level = Descend(level);
    }
    return Evaluate();
  }

 private:
  struct Item {
    Vec3 point;
    std::size_t place;
  };

  // The items from `begin` to `end` in a node.
  struct Visit {
    bool GoesOn() const { return field == nullptr && is_split; }

    Node* node;
    std::size_t begin;
    std::size_t end;
    std::shared_ptr<const BallField> field = nullptr;
    // What the node may spend, and the degree that it is to try, if any.
    BallField::Budget budget = {};
    int degree = 0;
    bool is_split = false;
  };

  void Arrive(std::span<Visit> level) {
    const MutexLock lock(tree_.mutex_);
    for (Visit& visit : level) {
      Node& node = *visit.node;
      visit.field = node.field;
      if (node.field != nullptr) continue;
      const double fresh = settings_.box_eagerness * static_cast<double>(visit.end - visit.begin);
      const double patches = std::max(1.0, std::pow(2 * node.half_side, 2) / patch_area_);
      node.is_crowded = node.is_crowded || (node.parent != nullptr && node.parent->is_crowded) ||
                        node.count + fresh >= kCrowd * patches;
      const double earned = kSpentShare * (node.count + (node.is_crowded ? foresight_ : 1) * fresh);
      visit.budget = {.targets = earned, .may_be_cut = node.is_crowded};
      node.is_split = node.is_split || (earned >= least_cost_ && node.half_side > kSmallestBox);
      visit.is_split = node.is_split;
      if (node.degree && earned >= BallField::Cost(plan_, *node.degree) &&
          (node.is_crowded || !node.is_cut))
        visit.degree = *node.degree;
    }
  }

  void FitEarned(std::span<Visit> level) {
    std::vector<Visit*> due;
    for (Visit& visit : level) {
      if (visit.degree > 0) due.push_back(&visit);
    }
    if (due.empty()) return;
    plan_.far_field().PrepareFor(0, std::numeric_limits<int>::max(), settings_.threads);
    ParallelFor(due.size(), settings_.threads, [&](std::size_t k) {
      Node& node = *due[k]->node;
      BallField::Attempt attempt =
          BallField::Fit(plan_, {node.center, std::numbers::sqrt3 * node.half_side}, due[k]->degree,
                         due[k]->budget);
      if (attempt.field)
        due[k]->field = std::make_shared<const BallField>(*std::move(attempt.field));
      const MutexLock lock(tree_.mutex_);
      node.is_cut = node.is_cut || attempt.waits_as_cut;
      if (due[k]->field == nullptr) node.degree = attempt.next_degree;
      if (due[k]->field == nullptr || node.field != nullptr) return;
      tree_.fitted_.push_back(&node);
      node.field = due[k]->field;
      tree_.field_bytes_ += node.field->memory_bytes();
      tree_.bytes_ += node.field->memory_bytes();
    });
  }

  // Sorts the items of a visit by their octants, and returns where each starts.
  std::array<std::size_t, 9> Split(const Visit& visit) {
    const Vec3 center = visit.node->center;
    const auto octant = [&](const Vec3& x) {
      return (x.x > center.x ? 1 : 0) + (x.y > center.y ? 2 : 0) + (x.z > center.z ? 4 : 0);
    };
    std::array<std::size_t, 9> starts = {visit.begin};
    for (std::size_t i = visit.begin; i < visit.end; ++i) ++starts[1 + octant(items_[i].point)];
    const bool is_sorted = std::count(starts.begin() + 1, starts.end(), 0) == 7;
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    if (is_sorted) return starts;
    std::array<std::size_t, 9> next = starts;
    for (std::size_t i = visit.begin; i < visit.end; ++i)
      spare_[next[octant(items_[i].point)]++] = items_[i];
    std::copy(spare_.data() + visit.begin, spare_.data() + visit.end, items_.data() + visit.begin);
    return starts;
  }

  std::vector<Visit> Descend(std::span<Visit> level) {
    std::vector<std::array<std::size_t, 9>> starts(level.size());
    for (std::size_t k = 0; k < level.size(); ++k) {
      if (level[k].GoesOn()) starts[k] = Split(level[k]);
    }
    std::vector<Visit> next;
    const MutexLock lock(tree_.mutex_);
    for (std::size_t k = 0; k < level.size(); ++k) {
      const Visit& visit = level[k];
      Node& node = *visit.node;
      if (visit.field != nullptr) {
        node.last_pass = tree_.passes_;
        for (std::size_t i = visit.begin; i < visit.end; i += kLongestRun)
          served_.push_back({&node, i, std::min(i + kLongestRun, visit.end), visit.field});
      } else if (!visit.GoesOn()) {
        for (Node* above = &node; above != nullptr; above = above->parent)
          above->count += static_cast<double>(visit.end - visit.begin);
      }
      for (int octant = 0; octant < 8; ++octant) {
        if (starts[k][octant] < starts[k][octant + 1])
          next.push_back({&ChildOf(node, octant), starts[k][octant], starts[k][octant + 1]});
      }
    }
    return next;
  }

  Node& ChildOf(Node& node, int octant) const {
    std::unique_ptr<Node>& child = node.children[octant];
    if (child != nullptr) return *child;
    const double half = node.half_side / 2;
    const auto shift = [&](int bit) { return (octant & bit) != 0 ? half : -half; };
    child =
        std::make_unique<Node>(Node{&node, node.center + Vec3{shift(1), shift(2), shift(4)}, half});
    tree_.bytes_ += sizeof(Node);
    return *child;
  }

  // Sorts the items of a visit by their ways. Returns how many are in front of its sheet, and
  // behind.
  std::array<std::size_t, 2> SortBySide(const Visit& visit) {
    if (!visit.field->is_cut()) return {visit.end - visit.begin, 0};
    // Within this distance the ordinary way gives a limit on the surface.
    const PanelSurface& surface = plan_.surface();
    const double margin =
        2 * surface.thickness() + (settings_.side == Side::kAverage
                                       ? 0
                                       : surface.summary().surface_error / surface.units().length);
    std::size_t front = 0;
    std::size_t back = 0;
    for (std::size_t i = visit.begin; i < visit.end; ++i) {
      const BallField::Way way = visit.field->WayOf(items_[i].point, margin);
      if (way == BallField::Way::kFront) items_[visit.begin + front++] = items_[i];
      if (way == BallField::Way::kBack) spare_[visit.begin + back++] = items_[i];
    }
    std::copy_n(spare_.data() + visit.begin, back, items_.data() + visit.begin + front);
    return {front, back};
  }

  Served Evaluate() {
    std::vector<std::array<std::size_t, 2>> counts(served_.size());
    ParallelFor(served_.size(), settings_.threads,
                [&](std::size_t k) { counts[k] = SortBySide(served_[k]); });
    std::vector<std::size_t> firsts = {0};
    for (const auto& [front, back] : counts) firsts.push_back(firsts.back() + front + back);
    const std::size_t entries = firsts.back() * plan_.fields().size();
    const ExpectedBytes expected(entries * plan_.layout().size() * sizeof(double));
    Served served;
    served.places.resize(firsts.back());
    served.results.statuses.assign(firsts.back(), TargetStatus::kFine);
    served.results.values.resize(entries);
    served.results.gradients.resize(entries * plan_.layout().width(1));
    served.results.hessians.resize(entries * plan_.layout().width(2));
    ParallelFor(served_.size(), settings_.threads, [&](std::size_t k) {
      const Item* item = &items_[served_[k].begin];
      std::size_t first = firsts[k];
      for (const int side : {0, 1}) {
        std::vector<Vec3> points(counts[k][side]);
        for (std::size_t i = 0; i < points.size(); ++i, ++item) {
          points[i] = item->point;
          served.places[first + i] = item->place;
        }
        if (!points.empty())
          served_[k].field->Evaluate(plan_,
                                     side == 0 ? BallField::Way::kFront : BallField::Way::kBack,
                                     points, first, served.results);
        first += points.size();
      }
    });
    return served;
  }

  const BoxTree& tree_;
  const Plan& plan_;
  const EvaluateSettings& settings_;
  double least_cost_;
  // The mean.
  double patch_area_;
  double foresight_;
  std::vector<Item> items_;
  std::vector<Item> spare_;
  std::vector<Visit> served_;
};

BoxTree::BoxTree(const Plan& plan) : plan_(plan) {
  const double diameter = plan.surface().summary().diameter / plan.surface().units().length;
  root_ = std::make_unique<Node>(
      Node{nullptr, plan.surface().tree().nodes()[0].bounds.center + diameter * kRootShift,
           kRootWidth * diameter / 2});
}

BoxTree::~BoxTree() = default;

void BoxTree::Trim(std::size_t most) const {
  if (field_bytes_ <= most) return;
  // Ties go by place, since threads finish their fits in any order.
  std::ranges::sort(fitted_, std::greater(), [](const Node* node) {
    return std::pair(node->last_pass, ToArray(node->center));
  });
  while (static_cast<double>(field_bytes_) > (1 - kTrimmedPart) * static_cast<double>(most)) {
    Node& node = *fitted_.back();
    fitted_.pop_back();
    field_bytes_ -= node.field->memory_bytes();
    bytes_ -= node.field->memory_bytes();
    node.field = nullptr;
    node.count = 0;
  }
}

Served BoxTree::Serve(std::span<const double> targets, const EvaluateSettings& settings) const {
  if (!plan_.meets_allowance()) return {};
  // Two copies of each point and its place.
  const ExpectedBytes expected(2 * targets.size() / 3 * (sizeof(Vec3) + sizeof(std::size_t)));
  Served served = Pass(*this, targets, settings).Run();
  const MutexLock lock(mutex_);
  Trim(settings.max_box_bytes);
  ++passes_;
  return served;
}

}  // namespace layerpot::core
