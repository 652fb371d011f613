// The models of the tests.

import { readFileSync } from "node:fs";

const SYSTEMS = ["Power", "Cooling", "Steam", "Control", "Air"];
const PARTS = ["Pump", "Valve", "Motor", "Sensor", "Relay"];

/** 506 elements, which the preview must fold: five systems of four loops, each with four trains of five parts. */
export function plant(): string {
  const gates = ["unit y;", "mission 2y;", "", "toplevel Plant;", "", `Plant or ${SYSTEMS.join(" ")};`];
  const events: string[] = [];
  const gate = (name: string, kind: string, endings: string[]): string[] => {
    const inputs = endings.map((ending) => name + ending);
    gates.push(`${name} ${kind} ${inputs.join(" ")};`);
    return inputs;
  };
  for (const system of SYSTEMS) {
    for (const loop of gate(system, "2of4", ["1", "2", "3", "4"])) {
      for (const train of gate(loop, "and", ["A", "B", "C", "D"])) {
        for (const part of gate(
          train,
          "or",
          PARTS.map((each) => `_${each}`),
        )) {
          events.push(`${part} mttf=${4 + ((events.length ** 2 * 7) % 61)}y;`);
        }
      }
    }
  }
  return [...gates, "", ...events, ""].join("\n");
}

/** Two gates share a reserve, and an automaton keeps it for the right one. */
export const POOL = `unit y;
toplevel System;
System or Left Right Leak;
Left csp A Reserve Extra;
Right csp B Reserve;
Leak and Seal Pipe;
Order seq Seal Pipe;
A lambda=1;
B lambda=0.2;
Reserve lambda=0.2 dorm=0;
Extra lambda=0 dorm=0;
Seal lambda=0;
Pipe lambda=0;

recovery Plan {
  initial start;
  start -> saving on A do claim(Left, Extra);
  start -> start on B do claim(Right, Reserve);
  saving -> saving on B do claim(Right, Reserve);
}
`;

/** An automaton of 40 states that reads 30 events. */
export function tangle(): string {
  const pumps = Array.from({ length: 30 }, (_, number) => `Pump${number}`);
  const steps = Array.from({ length: 40 }, (_, state) =>
    pumps.map(
      (pump, k) =>
        `q${state} -> q${(state + 7 * k + 1) % 40} on ${pump} do claim(Bank, Pump${(state + k + 1) % 30});`,
    ),
  );
  const events = pumps.map((pump) => `${pump} lambda=1 dorm=0;`);
  const recovery = ["recovery Rota {", "initial q0;", ...steps.flat(), "}"];
  return ["toplevel Bank;", `Bank csp ${pumps.join(" ")};`, ...events, ...recovery, ""].join("\n");
}

/** An Open-PSA event tree, which the tests of Neovim open too. */
export const LEAK = readFileSync(new URL("../../../../tests/editors/leak.xml", import.meta.url), "utf8");

export const STANDBY = `{"toplevel": "0", "nodes": [
  {"data": {"id": "0", "name": "Pumps", "type": "spare", "children": ["1", "2"]}},
  {"data": {"id": "1", "name": "Main", "type": "be", "rate": "1", "dorm": "0"}},
  {"data": {"id": "2", "name": "Standby", "type": "be", "rate": "0.5", "dorm": "0"}}
]}
`;
