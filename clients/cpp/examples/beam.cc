// Trades the mass of a cantilever against its stiffness. Start several to share the work.
//
//   beam [ADDRESS [CA_FILE]]

#include <asktell/asktell.h>

#include <cinttypes>
#include <cstdio>

namespace at = asktell;

// Loads the end of a beam, 1 m long and with ribs 4 mm wide, with 1 kN.
at::Outputs Simulate(const at::Trial& trial) {
  const double height = trial.params.Double("height");
  const double width = 4 * static_cast<double>(trial.params.Int("ribs"));
  const bool titanium = trial.params.Text("alloy") == "ti";
  const double density = titanium ? 4.4e-3 : 2.7e-3, modulus = titanium ? 114e3 : 70e3;
  return {
      {"mass", density * width * height},
      {"stiffness", modulus * width * height * height * height / 4e9},
      {"stress", 6e6 / (width * height * height)},
  };
}

int main(int argc, char** argv) try {
  const at::Client client(argc > 1 ? argv[1] : "127.0.0.1:50051",
                          {.ca_file = argc > 2 ? argv[2] : ""});
  const at::Study study = client.CreateOrJoin({
      .name = "beam",
      .variables = {at::Real{"height", 10, 100}, at::Integer{"ribs", 1, 8},
                    at::Choice{"alloy", {"al", "ti"}}},
      .objectives = {at::Minimize("mass"), at::Maximize("stiffness")},
      .constraints = {at::AtMost("stress", 250)},
      .algorithm = "nsga2",
      .options = {{"population", 20}},
      .budget = 200,
  });
  study.Work(Simulate, {.workers = 4});
  for (const at::Trial& trial : study.Front()) {
    std::printf("trial %" PRId64 ": %.3f kg, %.1f N/mm\n", trial.id, trial.outputs.at("mass"),
                trial.outputs.at("stiffness"));
  }
} catch (const at::Error& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
