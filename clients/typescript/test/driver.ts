// Lets the tests call the library. tests/clients/driver.py describes its commands.

import { createInterface } from "node:readline";
import {
  AsktellError,
  type Client,
  connect,
  type Definition,
  type Outputs,
  RetryError,
  type Study,
  type Trial,
} from "asktell";

const lines = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
const stop = new AbortController();
process.on("SIGTERM", () => stop.abort());
let client: Client;
let study: Study;

function mixed(name: string, algorithm: string, budget: number | undefined): Definition {
  return {
    name,
    variables: {
      width: { low: 0.1, high: 5, log: true },
      one: { low: [0], high: [1] },
      shape: { low: [0, -1e300], high: [1, 1e300] },
      ribs: { low: 1, high: 80, integer: true, log: true },
      teeth: { low: 1 - 2 ** 53, high: 8, integer: true, size: 3 },
      label: { choices: ["ü", "", 7, 2.5, true, null, 2n ** 62n + 1n] },
      route: { permutation: 4 },
    },
    objectives: { mass: "min", stiffness: "max" },
    constraints: { margin: ">= 0.1", mass: "<= 50" },
    algorithm,
    options: { population: 8, "crossover.probability": 0.75, repeats: false },
    budget,
    seed: 2n ** 64n - 1n,
  };
}

function outputs(text: string): Outputs {
  const entries = text.split(",").map((entry) => entry.split("="));
  return Object.fromEntries(entries.map(([name, value]) => [name, Number(value)]));
}

function say(key: string, value: unknown): void {
  const json = JSON.stringify({ [key]: value ?? null }, (_, item) =>
    typeof item === "bigint" || item === Infinity || item === -Infinity ? `bare:${item}` : item,
  );
  console.log(json.replace(/"bare:(.*?)"/g, "$1"));
}

async function evaluate(trial: Trial, signal: AbortSignal): Promise<Outputs> {
  say("evaluate", trial);
  signal.addEventListener("abort", () => say("stopping", trial.id));
  const [verb, text] = (await lines.next()).value.split("\t");
  if (verb === "return") return outputs(text);
  if (verb === "bulky") return { ...outputs(text), log: "x".repeat(2 ** 21) };
  throw verb === "retry" ? new RetryError(text) : new Error(text);
}

async function obey(command: string | undefined, args: string[]): Promise<unknown> {
  const [a = "", b = "", c = "", d = ""] = args;
  const unlessZero = (text: string) => Number(text) || undefined;
  switch (command) {
    case "connect":
      client = connect(a, { token: b, caFile: c, retrySeconds: unlessZero(d) });
      return;
    case "create":
      study = await client.study(mixed(a, b, unlessZero(c)));
      return;
    case "load":
      study = await client.load(a);
      return;
    case "ask":
      return study.ask(a === "step" ? undefined : Number(a), { leaseSeconds: unlessZero(b) });
    case "tell":
      return study.tellAll(
        args.flatMap((text, at) =>
          at % 2 ? [[Number(args[at - 1]), outputs(text)] as const] : [],
        ),
      );
    case "fail":
      return study.fail(Number(a), b, { retry: c === "True" });
    case "release":
      return study.release([Number(a)]);
    case "front":
      return study.front();
    case "trials":
      return study.trials();
    case "status":
      return Object.values(await study.status());
    case "work":
      return study.work(evaluate, {
        workers: Number(a),
        leaseSeconds: unlessZero(b),
        signal: stop.signal,
      });
    default:
      throw new Error(command);
  }
}

for await (const line of lines) {
  const [command, ...args] = line.split("\t");
  try {
    say("ok", await obey(command, args));
  } catch (error) {
    if (error instanceof AsktellError) say("error", [error.kind, error.message]);
    else say("error", [error === stop.signal.reason ? "stopped" : "unknown", String(error)]);
  }
}
