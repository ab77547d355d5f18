// The Tiny Tapeout demo board. Its firmware knows the pins and the shuttle's projects.
import * as z from 'zod';
import { badInput } from '../../base/errors.js';
import { listed, printable, quote, suggestion } from '../../base/words.js';
import { linkError } from '../link-error.js';
import { BoardException, type BoardLink } from './board-link.js';
import { tinyTapeoutPort, type Board, type WiredChip } from './board.js';

/** The name of every FABulous project that has been taped out holds this. */
const FAMILY_NAME = 'fabulous';
/** The firmware reads the shuttle's index from flash, and steps to a project at 2 ms an address. */
const FIRMWARE_MS = 20_000;

const SINGLE_PINS = new Map([
  ['clk', 'rp_projclk'],
  ['rst_n', 'nprojectrst'],
]);
const BUSES = new Map([
  ['ui', 'ui_in'],
  ['uo', 'uo_out'],
  ['uio', 'uio'],
]);

const projectsSchema = z.array(z.tuple([z.string(), z.boolean()]));

interface Project {
  readonly name: string;
  readonly isDangerous: boolean;
}

/** Without `project`, it takes the shuttle's one FABulous project that is safe to power. */
export function demoBoard(chip: WiredChip, project?: string): Board {
  const padPins = chip.pads.map(({ pin }) => firmwareName(chip, pin));
  return {
    padPins,
    port: tinyTapeoutPort(chip, padPins),
    installPins: (link) =>
      link.runScript('pins_demo_board', FIRMWARE_MS).catch(explainMissingFirmware),
    async selectChip(link) {
      const name = project === undefined ? await onlyProject(link) : await named(link, project);
      await link.call('select_project', Buffer.from(name), FIRMWARE_MS);
    },
    missingPin: (pin) =>
      linkError(`the board's firmware has no pin ${quote(pin)}.`, 'Update it to version 2 or 3.'),
  };
}

function firmwareName(chip: WiredChip, pin: string): string {
  const [, bus = '', bit = ''] = /^(\w+)\[([0-7])\]$/.exec(pin) ?? [];
  const prefix = BUSES.get(bus);
  const name = prefix === undefined ? SINGLE_PINS.get(pin) : prefix + bit;
  if (name !== undefined) return name;
  throw badInput(
    `${chip.name} has a pad ${quote(pin)}, and the Tiny Tapeout demo board has none. Import it with --chip tiny-tapeout, or use micropython:PORT with --wiring.`,
  );
}

function explainMissingFirmware(error: unknown): never {
  if (!(error instanceof BoardException) || error.type !== 'ImportError') throw error;
  throw linkError(
    `this board lacks the Tiny Tapeout firmware (${printable(error.text)}).`,
    'Install that, or use micropython:PORT with --wiring.',
  );
}

async function findProjects(link: BoardLink, text: string): Promise<Project[]> {
  const reply = await link.call('find_projects', Buffer.from(text), FIRMWARE_MS);
  const found = projectsSchema.parse(JSON.parse(reply.toString()));
  return found.map(([name, isDangerous]) => ({ name, isDangerous }));
}

async function onlyProject(link: BoardLink): Promise<string> {
  const found = await findProjects(link, FAMILY_NAME);
  const names = found.filter(({ isDangerous }) => !isDangerous).map(({ name }) => name);
  if (names.length === 1) return names[0];
  throw badInput(
    names.length === 0
      ? `the board's shuttle has no safe project with "${FAMILY_NAME}" in its name. Name yours with --project.`
      : `the board's shuttle has ${names.length} FABulous projects: ${printable(listed(names))}. Choose one with --project.`,
  );
}

async function named(link: BoardLink, name: string): Promise<string> {
  const project = (await findProjects(link, name)).find((each) => each.name === name);
  if (project === undefined) {
    const known = (await findProjects(link, FAMILY_NAME)).map((each) => printable(each.name));
    throw badInput(
      `the board's shuttle has no project ${quote(name)}.${suggestion(name, known)} Give --project the name of its top module.`,
    );
  }
  if (!project.isDangerous) return name;
  throw badInput(
    `the shuttle's index marks ${quote(name)} as dangerous to power, so it is not enabled. Choose another with --project.`,
  );
}
