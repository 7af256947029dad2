#include "core/geometry/shapes.h"

#include <array>
#include <cmath>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/geometry/surface_input.h"

namespace layerpot::core {
namespace {

// A function of (u, v) with its derivatives up to the second.
struct Taylor {
  double f = 0, u = 0, v = 0, uu = 0, uv = 0, vv = 0;
};

Taylor operator+(const Taylor& a, const Taylor& b) {
  return {a.f + b.f, a.u + b.u, a.v + b.v, a.uu + b.uu, a.uv + b.uv, a.vv + b.vv};
}

Taylor operator*(const Taylor& a, const Taylor& b) {
  return {a.f * b.f,
          a.u * b.f + a.f * b.u,
          a.v * b.f + a.f * b.v,
          a.uu * b.f + 2 * a.u * b.u + a.f * b.uu,
          a.uv * b.f + a.u * b.v + a.v * b.u + a.f * b.uv,
          a.vv * b.f + 2 * a.v * b.v + a.f * b.vv};
}

// g(a), from g and its two derivatives at a.f.
Taylor Compose(const Taylor& a, double g, double g1, double g2) {
  return {g,
          g1 * a.u,
          g1 * a.v,
          g1 * a.uu + g2 * a.u * a.u,
          g1 * a.uv + g2 * a.u * a.v,
          g1 * a.vv + g2 * a.v * a.v};
}

Taylor Sin(const Taylor& a) { return Compose(a, std::sin(a.f), std::cos(a.f), -std::sin(a.f)); }
Taylor Cos(const Taylor& a) { return Compose(a, std::cos(a.f), -std::sin(a.f), -std::cos(a.f)); }
Taylor Pow(const Taylor& a, double power) {
  const double g = std::pow(a.f, power);
  return Compose(a, g, power * g / a.f, power * (power - 1) * g / (a.f * a.f));
}

SurfaceJet Collect(const std::array<Taylor, 3>& r) {
  const auto part = [&](double Taylor::*member) {
    return Vec3{r[0].*member, r[1].*member, r[2].*member};
  };
  return {part(&Taylor::f),  part(&Taylor::u),  part(&Taylor::v),
          part(&Taylor::uu), part(&Taylor::uv), part(&Taylor::vv)};
}

}  // namespace

double SurfaceJet::MeanCurvature() const {
  const Vec3 second = Dot(rv, rv) * ruu - 2 * Dot(ru, rv) * ruv + Dot(ru, ru) * rvv;
  const double metric = SquaredNorm(Cross(ru, rv));
  return metric > 0 ? Dot(second, Normal()) / (2 * metric) : 0;
}

absl::StatusOr<Shape> Shape::Parse(const std::string& name) {
  const auto error = [&](const std::string& cause) {
    return absl::InvalidArgumentError(absl::StrCat("shape \"", name.substr(0, 80), "\": ", cause));
  };
  const std::vector<std::string> words = absl::StrSplit(absl::AsciiStrToLower(name), ':');
  Shape shape;
  shape.kind_ = words[0];
  if (!shape.is_toroidal() && shape.kind_ != "sphere" && shape.kind_ != "cushion") {
    return error(
        "the built-in shapes are cruller:36x48:p=7, torus:12x24:p=7, cushion:32:p=7 and "
        "sphere:8:p=7");
  }
  const std::vector<std::string> counts = absl::StrSplit(words.size() > 1 ? words[1] : "", 'x');
  constexpr int kMaxCount = 100000;
  if (counts.size() != (shape.is_toroidal() ? 2 : 1) ||
      !absl::SimpleAtoi(counts.front(), &shape.rows_) ||
      !absl::SimpleAtoi(counts.back(), &shape.cols_) || std::min(shape.rows_, shape.cols_) < 1 ||
      std::max(shape.rows_, shape.cols_) > kMaxCount) {
    return error(absl::StrCat("expected patch counts from 1 to ", kMaxCount, ", as in ",
                              shape.kind_, shape.is_toroidal() ? ":36x48:p=7" : ":8:p=7"));
  }
  if (shape.kind_ == "cruller") shape.warp_ = 0.065;
  for (std::size_t i = 2; i < words.size(); ++i) {
    absl::string_view word = words[i];
    if (absl::ConsumePrefix(&word, "p=")) {
      if (!absl::SimpleAtoi(word, &shape.order_) || shape.order_ < 2 || shape.order_ > kMaxOrder) {
        return error(absl::StrCat("p must be a whole number from 2 to ", kMaxOrder));
      }
    } else if (shape.kind_ == "cruller" && absl::ConsumePrefix(&word, "wc=")) {
      if (!absl::SimpleAtod(word, &shape.warp_) || !(std::abs(shape.warp_) < 0.5)) {
        return error("wc must be a number between -0.5 and 0.5");
      }
    } else {
      return error(absl::StrCat("unknown option \"", word.substr(0, 80), "\"; ", shape.kind_,
                                " takes p=", shape.kind_ == "cruller" ? " and wc=" : ""));
    }
  }
  return shape;
}

std::string Shape::Name() const {
  std::string name = absl::StrCat(kind_, ":", rows_);
  if (is_toroidal()) absl::StrAppend(&name, "x", cols_);
  absl::StrAppend(&name, ":p=", order_);
  if (kind_ == "cruller") absl::StrAppendFormat(&name, ":wc=%.17g", warp_ + 0.0);
  return name;
}

std::size_t Shape::patch_count() const {
  return static_cast<std::size_t>(rows_) * cols_ * (is_toroidal() ? 1 : 6);
}

SurfaceJet Shape::At(std::size_t patch, Uv at) const {
  const std::size_t row = patch / cols_;
  // Both run from 0 to 1 over the whole torus or face.
  const Taylor s{.f = (static_cast<double>(patch % cols_) + (1 + at.u) / 2) / cols_,
                 .u = 0.5 / cols_};
  const Taylor t{.f = (static_cast<double>(row % rows_) + (1 + at.v) / 2) / rows_,
                 .v = 0.5 / rows_};
  if (is_toroidal()) {
    const Taylor phi = Taylor{2 * kPi} * s;
    const Taylor theta = Taylor{2 * kPi} * t;
    const Taylor tube = Taylor{0.5} + Taylor{warp_} * Cos(Taylor{5} * phi + Taylor{3} * theta);
    const Taylor ring = Taylor{1} + tube * Cos(theta);
    return Collect({ring * Cos(phi), ring * Sin(phi), tube * Sin(theta)});
  }
  const auto tangent = [](const Taylor& fraction) {
    const Taylor angle = Taylor{kPi / 2} * (fraction + Taylor{-0.5});
    return Sin(angle) * Pow(Cos(angle), -1);
  };
  const std::size_t face = row / rows_;
  const Taylor sign{face % 2 == 0 ? 1.0 : -1.0};
  std::array<Taylor, 3> r;
  r[face / 2] = sign;
  r[(face / 2 + 1) % 3] = sign * tangent(s);
  r[(face / 2 + 2) % 3] = tangent(t);
  const Taylor to_sphere = Pow(r[0] * r[0] + r[1] * r[1] + r[2] * r[2], -0.5);
  for (Taylor& coordinate : r) coordinate = coordinate * to_sphere;
  if (kind_ == "cushion") {
    const Taylor radius = Pow(Taylor{0.8} + Taylor{8} * r[1] * r[1] * r[2] * r[2], 0.5);
    for (Taylor& coordinate : r) coordinate = coordinate * radius;
  }
  return Collect(r);
}

std::string CanonicalShapeName(const std::string& name) {
  const absl::StatusOr<Shape> shape = Shape::Parse(name);
  return shape.ok() ? shape->Name() : name;
}

}  // namespace layerpot::core
