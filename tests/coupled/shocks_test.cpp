#include "coupled/cases.hpp"

namespace gmls::test {
namespace {

/// Euler's equations for a gas with gamma = 1.4, in a strip.
std::string gas(const std::string& cloud, const std::string& density, const std::string& momentum,
                const std::string& energy) {
  return fmt::format(
      "[cloud]; shape = 'box'; {0}; [equation.rho]; flux = ['mx', 'my']; initial = '{1}'; "
      "[equation.mx]; flux = ['mx^2/rho + {4}', 'mx*my/rho']; initial = '{2}'; "
      "[equation.my]; flux = ['mx*my/rho', 'my^2/rho + {4}']; [equation.E]; flux = ['mx/rho*(E + "
      "{4})', 'my/rho*(E + {4})']; initial = '{3}'{5}",
      cloud, density, momentum, energy, "0.4*(E - (mx^2 + my^2)/(2*rho))", without_estimate);
}

VectorXd pressure_of(std::span<const Frame> frames) {
  return 0.4 *
         (frames[3].u.array() - (frames[1].u.array().square() + frames[2].u.array().square()) /
                                    (2 * frames[0].u.array()));
}

/// Every frame must have a positive density and pressure. Returns the last.
std::vector<Frame> run_gas(const Case& job) {
  std::vector<Frame> last;
  const auto check = [&](std::span<const Frame> frames) {
    CHECK(frames[0].u.minCoeff() > 0);
    CHECK(pressure_of(frames).minCoeff() > 0);
    last.assign(frames.begin(), frames.end());
  };
  for (const RunResult& result : simulation_of(job).run_all(check))
    CHECK_NEAR(result.balance.value().defect, 0, 1e-14 * last[3].u.maxCoeff());
  return last;
}

}  // namespace

TEST_CASE("Sod's plateau is right to 1% at every scattered point of a strip") {
  for (const int seed : {1, 2}) {
    const std::string cloud = fmt::format("max = [1, 0.025]; spacing = 0.005; seed = {}", seed);
    const Case job = case_of(lines_of(
        fmt::format("{}; [time]; end = 0.2{}; field = 'my'",
                    gas(cloud, "x < 0.5 ? 1 : 0.125", "0", "x < 0.5 ? 2.5 : 0.25"), zero_wall)));
    const std::vector<Frame> last = run_gas(job);
    const VectorXd pressure = pressure_of(last);
    // The fan ends at 0.486 and the shock is at 0.850.
    for (Index i = 0; i < job.cloud.size(); ++i) {
      if (std::abs(job.cloud.coordinates[2 * i] - 0.68) > 0.14) continue;
      CHECK_NEAR(pressure[i], 0.30313, 0.01);
      CHECK_NEAR(last[1].u[i] / last[0].u[i], 0.92745, 0.01);
    }
  }
}

TEST_CASE("a gas stays positive near a vacuum and in a blast, and a negative pressure is refused") {
  const std::string strip = "max = [1, 0.06]; periodic = [0, 0.06]; spacing = 0.01";
  CHECK(run_gas(
            case_of(lines_of(gas(strip, "1", "x < 0.5 ? -2 : 2", "3") + "; [time]; end = 0.15")))[0]
            .u.minCoeff() < 0.06);
  // Toro's third test has the pressure 460.894 between its waves.
  const Case blast = case_of(lines_of(gas(strip, "1", "0", "x < 0.5 ? 2500 : 0.025") +
                                      "; probes = [[0.58, 0.03]]; [time]; end = 0.012"));
  const std::vector<Frame> last = run_gas(blast);
  CHECK_NEAR(0.4 * (last[3].probes[0] - std::pow(last[1].probes[0], 2) / (2 * last[0].probes[0])),
             460.894, 0.02);
  check_mentions(message_of<NumericalError>(
                     [&] { return results_of(gas(strip, "1", "3", "1") + "; [time]; end = 1"); }),
                 {"real wave speeds", "E = 1"});
}

TEST_CASE("Burgers' shock has its speed in 2D and 3D, within the data's bounds") {
  for (const auto& [cloud, flux] :
       {std::pair{"spacing = 0.03; layout = 'random'", "['u^2/2', 'u^2/2']"},
        std::pair{"max = [1, 1, 0.2]; spacing = 0.05", "['u^2/2', 'u^2/2', 0]"}}) {
    const Case job = case_of(
        lines_of(fmt::format("[cloud]; shape = 'box'; {}; [equation]; flux = {}; initial = 'x + y "
                             "< 0.5'; [[boundary]]; on = ['left', 'bottom']; type = 'dirichlet'; "
                             "value = 'x + y < 0.5 + t'; [time]; end = 0.4; dt = 0.1{}",
                             cloud, flux, without_estimate)));
    const Simulation simulation = simulation_of(job);
    const RunResult result = simulation.run([](const Frame& frame) {
      CHECK(frame.u.minCoeff() >= -1e-14);
      CHECK(frame.u.maxCoeff() <= 1 + 1e-14);
    });
    // The front is at x + y = 0.9, and behind it lies a triangle.
    const auto volumes = VectorXd::Map(simulation.volumes().data(), job.cloud.size());
    CHECK_NEAR(std::sqrt(2 * result.last.u.dot(volumes) / volumes.sum()), 0.9, 0.01);
    CHECK_NEAR(result.balance.value().defect, 0, 1e-14);
  }
}

TEST_CASE("a flux is of second order where the solution is smooth") {
  const std::string cloud = "[cloud]; shape = 'box'; spacing = 0.08; periodic = [1, 1]; ";
  const std::string time = "; [time]; end = 0.25";
  const std::array texts{cloud +
                             "layout = 'random'; [equation]; flux = ['u', 'u/2']; source "
                             "= 0; exact = 'sin(2*pi*(x - t))*sin(2*pi*(y - t/2))'" +
                             time,
                         cloud +
                             "[equation.h]; flux = ['m', 'h/2']; source = 0; exact = '2 + "
                             "sin(2*pi*(x + y - 1.5*t))/2'; "
                             "[equation.m]; flux = ['m^2/h', 'm/2']; source = 0; exact = "
                             "'2 + sin(2*pi*(x + y - 1.5*t))/2'" +
                             time};
  for (const std::string& text : texts) {
    CAPTURE(text);
    CHECK(study_of(text).observed_order.value().l2 > 1.8);
    check_estimate(results_of(text)[0]);
  }
}

TEST_CASE("a flux that is not convex gets the entropy solution") {
  // Buckley and Leverett's: a fan down to 1 / sqrt 3, and then a shock of speed (1 + sqrt 3) / 2.
  const RunResult result = results_of(
      "[cloud]; shape = 'interval'; points = 1600; [equation]; flux = ['u^2/(u^2 + (1 - u)^2/2)']; "
      "initial = 'x < 0.2'; "
      "[[boundary]]; on = 'left'; type = 'dirichlet'; value = 1; [time]; end = 0.4; [output]; "
      "error_estimate = false; probes = [0.73, 0.765]")[0];
  // In the fan the flux's slope is (x - 0.2) / t, which at the first probe is that of 0.5847.
  CHECK_NEAR(result.last.probes[0], 0.5847, 0.005);
  CHECK_NEAR(result.last.probes[1], 0, 1e-3);
  // A shock stands between the quartic's two minima, and in the fans beside it u^3 - 2.5 u = x / t.
  const RunResult quartic = results_of(
      "[cloud]; shape = 'interval'; min = -1; max = 1; points = 1600; [equation]; flux = ['(u^2 - "
      "1)*(u^2 - 4)/4']; initial = 'x < 0 ? -3 : 3'; "
      "[time]; end = 0.04; frames = 1" +
      without_estimate + "; probes = [0.05]")[0];
  CHECK_NEAR(quartic.last.probes[0], 1.7885, 0.02);
}

TEST_CASE(
    "a viscous flux takes implicit steps where diffusion resolves it, and the limiter where not") {
  for (const auto& [diffusion, scheme] :
       {std::pair{0.05, Scheme::esdirk4}, std::pair{0.001, Scheme::ssprk3}}) {
    const Case job = case_of(lines_of(
        fmt::format("[cloud]; shape = 'interval'; points = 200; [equation]; diffusion = {0}; flux "
                    "= ['u^2/2']; source = 0; exact = '(1 - tanh((x - 0.3 - t/2)/(4*{0})))/2'; "
                    "[[boundary]]; type = 'dirichlet'; [time]; end = 0.6",
                    diffusion)));
    const Simulation simulation = simulation_of(job);
    CHECK(simulation.stability().step.scheme == scheme);
    CHECK(simulation.run().error.value().l2 < (scheme == Scheme::esdirk4 ? 1e-5 : 0.01));
  }
}

TEST_CASE("a dam break follows Stoker's solution, and its walls are tight") {
  const std::vector<RunResult> results = results_of(
      "[cloud]; shape = 'box'; max = [1, 0.1]; spacing = 0.0125; [equation.h]; flux = ['hu', "
      "'hv']; initial = 'x < 0.5 ? 2 : 1'; "
      "[equation.hu]; flux = ['hu^2/h + h^2/2', 'hu*hv/h']; [equation.hv]; flux = ['hu*hv/h', "
      "'hv^2/h + h^2/2']; "
      "[[boundary]]; field = 'hu'; type = 'dirichlet'; value = 'hu - 2*(hu*nx + hv*ny)*nx'; "
      "[[boundary]]; field = 'hv'; type = 'dirichlet'; value = 'hv - 2*(hu*nx + hv*ny)*ny'; "
      "[time]; end = 0.4; [output]; probes = [[0.5, 0.05]]");
  // The root of 2 (sqrt 2 - sqrt h) = (h - 1) sqrt((1 + 1/h) / 2).
  CHECK_NEAR(results[0].last.probes[0], 1.453841, 2e-3);
  CHECK_NEAR(results[0].balance.value().stored, 0, 1e-15);
}

TEST_CASE("LeVeque's rotation stays within its bounds, and the cone keeps its height") {
  const Case job = case_of(lines_of(
      "[cloud]; shape = 'box'; spacing = 0.01; [stencil]; bounded = true; [equation]; velocity = "
      "['0.5 - y', 'x - 0.5']; "
      "initial = '(hypot(x - 0.5, y - 0.75) <= 0.15 && (abs(x - 0.5) >= 0.025 || y >= 0.85)) + "
      "max(0, 1 - hypot(x - 0.5, y - 0.25)/0.15) + "
      "(1 + cos(pi*min(hypot(x - 0.25, y - 0.5)/0.15, 1)))/4'; [time]; end = '2*pi'; frames = 4" +
      zero_wall + "; on = 'boundary'; where = '(0.5 - y)*nx + (x - 0.5)*ny <= 0'" +
      without_estimate));
  const RunResult result =
      Simulation(job.cloud, job.equation, *job.time, job.space).run([](const Frame& frame) {
        CHECK(frame.u.minCoeff() >= 0);
        CHECK(frame.u.maxCoeff() <= 1 + 1e-14);
      });
  const VectorXd in_cone = sample(job.cloud, [](const Point& x) {
    return std::hypot(x[0] - 0.5, x[1] - 0.25) < 0.15 ? 1.0 : 0.0;
  });
  CHECK(result.last.u.cwiseProduct(in_cone).maxCoeff() > 0.75);
}

TEST_CASE("bounded transport on a sphere keeps its bounds, and a flux its integral") {
  const std::string sphere =
      "[cloud]; shape = 'sphere'; spacing = 0.12; [stencil]; bounded = true; [time]; end = 1.5; "
      "[equation]; initial = 'x > 0.6'; ";
  const RunResult carried = results_of(sphere + "velocity = ['-y', 'x', 0]" + without_estimate +
                                       "; probes = [[0, 1, 0], [1, 0, 0]]")[0];
  CHECK(carried.last.u.minCoeff() >= 0);
  CHECK(carried.last.u.maxCoeff() <= 1 + 1e-14);
  CHECK_NEAR(carried.last.probes[0], 1, 0.02);
  CHECK_NEAR(carried.last.probes[1], 0, 0.02);
  const RunResult conserved =
      results_of(sphere + "flux = ['-y*u^2', 'x*u^2', 0]" + without_estimate)[0];
  CHECK_NEAR(conserved.balance.value().stored, 0, 1e-13);
  check_mentions(message_of<InputError>([&] { return results_of(sphere + "inertia = 1"); }),
                 {"`bounded`", "inertia"});
}

}  // namespace gmls::test
