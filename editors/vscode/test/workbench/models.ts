// A generated model, large enough that the preview must fold it.

const SYSTEMS = ["Power", "Cooling", "Steam", "Control", "Air"];
const PARTS = ["Pump", "Valve", "Motor", "Sensor", "Relay"];

/** 506 elements: five systems of four loops, each with four trains of five parts. */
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
