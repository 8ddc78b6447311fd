// Trades the mass of a cantilever against its stiffness. Start several to share the work.
//
//   node dist/examples/beam.js [ADDRESS [CA_FILE]]

import { connect } from "asktell";

const ALLOYS = { al: { density: 2.7e-3, modulus: 70e3 }, ti: { density: 4.4e-3, modulus: 114e3 } };

/** Loads the end of a beam, 1 m long and with ribs 4 mm wide, with 1 kN. */
function simulate(height: number, ribs: number, alloy: "al" | "ti") {
  const { density, modulus } = ALLOYS[alloy];
  const width = 4 * ribs;
  return {
    mass: density * width * height,
    stiffness: (modulus * width * height ** 3) / 4e9,
    stress: 6e6 / (width * height ** 2),
  };
}

async function main(address = "127.0.0.1:50051", caFile?: string) {
  const stop = new AbortController();
  process.once("SIGINT", () => stop.abort()).once("SIGTERM", () => stop.abort());

  const client = connect(address, { caFile });
  const study = await client.study({
    name: "beam",
    variables: {
      height: { low: 10, high: 100 },
      ribs: { low: 1, high: 8, integer: true },
      alloy: { choices: ["al", "ti"] },
    },
    objectives: { mass: "min", stiffness: "max" },
    constraints: { stress: "<= 250" },
    algorithm: "nsga2",
    options: { population: 20 },
    budget: 200,
  });
  await study.work(({ params }) => simulate(params.height, params.ribs, params.alloy), {
    workers: 4,
    signal: stop.signal,
  });
  for (const { id, outputs } of await study.front()) {
    console.log(
      `trial ${id}: ${outputs.mass?.toFixed(3)} kg, ${outputs.stiffness?.toFixed(1)} N/mm`,
    );
  }
  client.close();
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
});
