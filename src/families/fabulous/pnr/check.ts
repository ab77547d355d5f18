// Proves that bits compute a mapped design. It reads the logic back from them, and takes from the placer
// only which pad and which flip-flop bears each name.
import type { Bits } from '../../../base/bits.js';
import { Configuration } from '../../../fabric/configuration.js';
import { Defects } from '../../../fabric/defects.js';
import { Extractor } from '../../../fabric/extractor.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { structuralDifferences } from '../../../netlist/compare.js';
import type { MappedDesign } from '../../../netlist/fit-controls.js';
import {
  lutCell,
  NameSpace,
  type Cell,
  type LutNetlist,
  type Table,
} from '../../../netlist/netlist.js';
import { BUFFER, NOT } from '../../../netlist/truth-table.js';
import { DriverPin, FlipFlopPin, type BondedPad, type Fabulous } from '../fabric/fabulous.js';

const OR = Uint8Array.of(0, 1, 1, 1);
/** Of the data and the reset, by the level that the reset gives. */
const RESET_TO = [Uint8Array.of(0, 1, 0, 0), Uint8Array.of(0, 1, 1, 1)];

/** Where a design's names stand on the chip. */
export interface Layout {
  readonly padOfPort: ReadonlyMap<string, BondedPad>;
  readonly nodeOfFlipFlop: ReadonlyMap<string, number>;
  /** The names of held pins that the faults put out of reach. */
  readonly lostPins: ReadonlySet<string>;
}

/** A pin of the chip, and what it must be: a table of some nets. */
interface Duty {
  readonly label: string;
  nodeIn(chip: Configuration): number;
  readonly table: Bits;
  readonly nets: readonly (string | number)[];
}

export function enableName({ bel }: BondedPad): string {
  return `the enable of pad ${bel}`;
}

/** The pins at which a chip with these faults differs from the design. An empty result is a proof. */
export function designDifferences(
  design: MappedDesign,
  layout: Layout,
  fabric: Fabulous,
  bits: Bits,
  faults: readonly Fault[],
): string[] {
  const { logic, ports, flipFlops } = design;
  const chip = new Configuration(fabric, bits, new Defects(fabric, faults));
  const names = new NameSpace([...logic.inputs, ...logic.cells.map(({ output }) => output)]);
  const duties = [
    ...flipFlopDuties(design, layout, fabric),
    ...padDuties(design, layout, fabric),
    ...quietDuties(fabric),
  ]
    .filter(({ label }) => !layout.lostPins.has(label))
    .map((duty) => ({ ...duty, label: names.fresh(duty.label) }));
  const constants = [0, 1].map((level) =>
    lutCell(names.fresh(`level${level}`), [], Uint8Array.of(level)),
  );
  const dutyCells = duties.map(({ label, table, nets }) =>
    lutCell(
      label,
      nets.map((net) => (typeof net === 'string' ? net : constants[net].output)),
      table,
    ),
  );
  const outputs = duties.map(({ label }) => label);

  const sources = new Map([...layout.nodeOfFlipFlop].map(([name, node]) => [node, name]));
  for (const { name, input } of ports) {
    const pad = layout.padOfPort.get(name);
    if (input !== undefined && pad !== undefined && pad.direction !== 'output')
      sources.set(pad.receiver, input);
  }
  const clockPort = ports.find(
    ({ name, input }) => input === flipFlops.at(0)?.clock && !layout.padOfPort.has(name),
  );
  if (clockPort?.input !== undefined) sources.set(fabric.dedicatedClock, clockPort.input);
  const found = new PinExtractor(chip, names, sources).extract(duties);
  const wanted = { ...logic, outputs, cells: [...logic.cells, ...constants, ...dutyCells] };
  return structuralDifferences(wanted, found).map((sink) => sink.replace(/^output /, ''));
}

function flipFlopDuties(
  { flipFlops }: MappedDesign,
  { nodeOfFlipFlop }: Layout,
  { model }: Fabulous,
): Duty[] {
  return flipFlops.flatMap(({ output, data, clock, isFalling, enable = 1, reset = 0, resetTo }) => {
    const node = nodeOfFlipFlop.get(output);
    if (node === undefined) throw new Error(`flip-flop ${output} was not placed`);
    const at = (
      pin: keyof typeof FlipFlopPin,
      table: Bits,
      ...nets: (string | number)[]
    ): Duty => ({
      label: `the ${pin.toLowerCase()} of ${output}`,
      nodeIn: (chip) => chip.input(node, FlipFlopPin[pin]),
      table,
      nets,
    });
    return [
      at('Data', RESET_TO[resetTo], data, reset),
      at('Clock', isFalling ? NOT : BUFFER, clock),
      at('Enable', OR, enable, model.cellPriority === 'reset' ? reset : 0),
    ];
  });
}

/** Every two-way pad that no port drives must be released. */
function padDuties(
  { ports }: MappedDesign,
  { padOfPort }: Layout,
  { pads, model }: Fabulous,
): Duty[] {
  const portOfPad = new Map(ports.map((port) => [padOfPort.get(port.name), port]));
  for (const { name, data } of ports)
    if (data !== undefined && !padOfPort.has(name)) throw new Error(`port ${name} was not placed`);
  return pads.flatMap((pad): Duty[] => {
    const { data, enable } = portOfPad.get(pad) ?? {};
    if (pad.direction === 'output' && data === undefined) return [];
    const at = (label: string, pin: number, table: Bits, net: string | number): Duty => ({
      label,
      nodeIn: (chip) => chip.input(pad.driver, pin),
      table,
      nets: [net],
    });
    const isInverted = enable !== undefined && model.padDrivesAt === 0;
    return [
      at(
        enableName(pad),
        DriverPin.Enable,
        isInverted ? NOT : BUFFER,
        enable ?? Number(data !== undefined),
      ),
      ...(data === undefined ? [] : [at(`pad ${pad.bel}`, DriverPin.Data, BUFFER, data)]),
    ];
  });
}

function quietDuties({ opaquePins }: Fabulous): Duty[] {
  return opaquePins.flatMap(({ name, node, quietAt }) =>
    quietAt === undefined
      ? []
      : [{ label: name, nodeIn: () => node, table: BUFFER, nets: [quietAt] }],
  );
}

/** Any source that has no name becomes an input that the design lacks, and so a difference. */
class PinExtractor extends Extractor {
  constructor(chip: Configuration, names: NameSpace, sources: ReadonlyMap<number, string>) {
    super(chip, names);
    for (const [node, name] of sources) this.nets.set(node, name);
  }

  extract(duties: readonly Duty[]): LutNetlist {
    const cells: Cell<Table>[] = duties.map((duty) =>
      this.cell(duty.label, [duty.nodeIn(this.configuration)], BUFFER),
    );
    const inputs: string[] = [];
    for (const [source, net] of this.nets) {
      const cell = this.cellOf(source, net);
      if (cell === undefined) inputs.push(net);
      else cells.push(cell);
    }
    return {
      name: 'design',
      inputs,
      outputs: duties.map(({ label }) => label),
      registers: [],
      cells,
    };
  }
}
