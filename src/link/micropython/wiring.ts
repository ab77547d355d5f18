// A wiring file: which pin of a MicroPython board goes to each pad of a chip, and to its port.
import * as z from 'zod';
import { badInput } from '../../base/errors.js';
import { checkJson, formatVersion, parseDocument } from '../../base/json.js';
import { readText } from '../../base/read-file.js';
import { counted, listed, quote, suggestion } from '../../base/words.js';
import {
  CLOCKED_BYTE_MS,
  tinyTapeoutPort,
  type Board,
  type BoardPin,
  type ConfigurationPort,
  type WiredChip,
} from './board.js';

const PORTS = ['tiny-tapeout', 'spi', 'uart', 'bit-bang'] as const;
/** The chip's UART abandons a load after this many idle clocks. */
const UART_PAUSE_CLOCKS = 16_776;
const SLOWEST_BAUD = 300;

const PIN_RULE = 'must be a GPIO number, or a name that the board gives a pin';
const pinSchema = z
  .union([z.int().min(0, PIN_RULE).max(255, PIN_RULE), z.string().regex(/^\w{1,32}$/, PIN_RULE)], {
    error: ({ input }) => (input === undefined ? undefined : PIN_RULE),
  })
  // One pin must have one spelling, or it could be wired twice unnoticed.
  .transform((pin) => {
    const digits = /^(?:GP|GPIO)?(\d{1,3})$/i.exec(String(pin))?.[1];
    return digits === undefined ? pin : Number(digits);
  });

const portNameSchema = z.enum(PORTS, `must be one of ${PORTS.join(', ')}`);

const common = {
  $schema: z.string().optional(),
  version: formatVersion(1),
  pads: z.record(z.string(), pinSchema),
};

const SCHEMAS = {
  'tiny-tapeout': z.strictObject({ ...common, port: z.literal('tiny-tapeout') }),
  spi: z.strictObject({
    ...common,
    port: z.literal('spi'),
    clock: pinSchema,
    reset: pinSchema,
    sclk: pinSchema,
    mosi: pinSchema,
    cs: pinSchema,
  }),
  uart: z.strictObject({
    ...common,
    port: z.literal('uart'),
    clock: pinSchema,
    reset: pinSchema.optional(),
    rx: pinSchema,
    uart: z.int().min(0).max(15).default(0),
    comRate: z.int().min(8).max(4095).default(217),
    clockHz: z.int().min(100_000).max(50_000_000).default(2_000_000),
  }),
  'bit-bang': z.strictObject({
    ...common,
    port: z.literal('bit-bang'),
    clock: pinSchema,
    reset: pinSchema.optional(),
    sClk: pinSchema,
    sData: pinSchema,
  }),
};
type Wiring = z.infer<(typeof SCHEMAS)[keyof typeof SCHEMAS]>;

/** The lines that a port may have, and the level at which each leaves the chip alone. */
const RESTING_LEVELS = {
  clock: 0,
  reset: 1,
  sclk: 0,
  mosi: 0,
  cs: 1,
  rx: 1,
  sClk: 0,
  sData: 0,
} as const;
type Line = keyof typeof RESTING_LEVELS;

export function wiredBoard(chip: WiredChip, file: string): Board {
  const wiring = readWiring(chip, file);
  const padPins: BoardPin[] = [];
  for (const [name, pin] of Object.entries(wiring.pads)) padPins[padNamed(chip, name)] = pin;
  return {
    padPins,
    port: portOf(wiring, chip, padPins),
    installPins: (link) => link.runScript('pins_machine'),
    missingPin: (pin) =>
      badInput(`the board has no pin ${quote(pin)}. Use the GPIO numbers of its pinout.`, { file }),
  };
}

function readWiring(chip: WiredChip, file: string): Wiring {
  const document = parseDocument(readText(file), file);
  const { port } = checkJson(document, z.object({ version: common.version, port: portNameSchema }));
  const schema: z.ZodType<Wiring> = SCHEMAS[port];
  // As a refinement, so that a mistake is reported with its line.
  const checked = schema.superRefine((wiring, context) => {
    for (const [path, message] of mistakesIn(wiring, chip))
      context.addIssue({ code: 'custom', path, message });
  });
  return checkJson(document, checked);
}

/** By its BEL, in either spelling, or by its name in the chip's description. -1 if there is none. */
function padNamed({ pads }: WiredChip, name: string): number {
  const folded = name.trim().toLowerCase();
  return pads.findIndex(
    ({ bel, pin }) =>
      bel.toLowerCase() === folded.replace('/', '.') || pin.toLowerCase() === folded,
  );
}

function linesOf(wiring: Wiring): [Line, BoardPin][] {
  return Object.entries(wiring).filter(
    (entry): entry is [Line, BoardPin] => entry[0] in RESTING_LEVELS,
  );
}

function* mistakesIn(wiring: Wiring, chip: WiredChip): Generator<[string[], string]> {
  const names = new Map<number, string>();
  for (const name of Object.keys(wiring.pads)) {
    const pad = padNamed(chip, name);
    const earlier = names.get(pad);
    if (pad < 0) {
      const known = chip.pads.flatMap(({ bel, pin }) => [pin, bel]);
      const remedy = suggestion(name, known).slice(0, -1) || ' Remove it';
      yield [['pads', name], `${chip.name} has no such pad.${remedy}`];
    } else if (earlier !== undefined) {
      yield [['pads', name], `this is the pad ${quote(earlier)} again. Remove one`];
    }
    names.set(pad, name);
  }

  const users = new Map<BoardPin, string>();
  const wires = [
    ...linesOf(wiring).map(([line, pin]) => ({ path: [line], name: line, pin })),
    ...Object.entries(wiring.pads).map(([name, pin]) => ({ path: ['pads', name], name, pin })),
  ];
  for (const { path, name, pin } of wires) {
    const user = users.get(pin);
    if (user !== undefined) yield [path, `pin ${pin} already goes to ${user}. Give each its own`];
    users.set(pin, name);
  }

  // A pad with no wire would read as a fault of the chip.
  const unwired = chip.pads.filter((_, pad) => !names.has(pad)).map(({ pin }) => pin);
  if (unwired.length > 0) {
    yield [
      ['pads'],
      `no pin for ${counted(unwired.length, 'pad')}: ${listed(unwired)}. Wire each, or import the fabric with a chip description that lists only the wired pads`,
    ];
  }
  if (wiring.port === 'uart' && wiring.clockHz / wiring.comRate < SLOWEST_BAUD)
    yield [['clockHz'], `over comRate, this is below ${SLOWEST_BAUD} baud. Raise it`];
}

function portOf(wiring: Wiring, chip: WiredChip, padPins: readonly BoardPin[]): ConfigurationPort {
  const lines = Object.fromEntries(
    linesOf(wiring).map(([line, pin]) => [line, [pin, RESTING_LEVELS[line]] as const]),
  );
  switch (wiring.port) {
    case 'tiny-tapeout':
      return tinyTapeoutPort(chip, padPins);
    case 'spi':
      return { script: 'port_spi', lines, byteMs: CLOCKED_BYTE_MS };
    case 'bit-bang':
      // It sends a control bit with each data bit.
      return { script: 'port_bit_bang', lines, byteMs: 2 * CLOCKED_BYTE_MS };
    case 'uart': {
      const { uart, clockHz, comRate } = wiring;
      const baud = Math.round(clockHz / comRate);
      return {
        script: 'port_uart',
        lines,
        settings: { uart, clockHz, baud },
        byteMs: 10_000 / baud,
        framingMs: (3000 * UART_PAUSE_CLOCKS) / clockHz,
      };
    }
  }
}
