// D[1] is -1 inside a sphere, from a server and from the engine alike.

#include <layerpot/client.h>

#include <cmath>
#include <cstdio>
#include <vector>

double DoubleLayerInProcess(const std::vector<double>& target);

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const std::vector<double> target = {0, 0, 0.999};
  const auto sphere = layerpot::Client::Connect(argv[1]).value().Register(
      {.parts = {layerpot::BuiltInShape{"sphere:2:p=6"}}});
  const double served =
      sphere.value().Potential({.dlp = 1.0}).value().Evaluate(target).value().values.at(0);
  const double own = DoubleLayerInProcess(target);
  std::printf("%.12f from the server, %.12f in this process\n", served, own);
  return std::abs(served + 1) < 1e-9 && std::abs(own + 1) < 1e-9 ? 0 : 1;
}
