// From the name of a device to its port. Each transport is loaded only if it is used.
import { existsSync } from 'node:fs';
import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { quote, suggestion } from '../base/words.js';
import type { Fabric } from '../fabric/fabric.js';
import { identityOf, isFabulous, type Fabulous } from '../families/fabulous/fabric/fabulous.js';
import { asIsland } from '../families/island/fabric/island.js';
import { testPortOf } from '../families/island/tap/test-port.js';
import { pathSchema } from '../files/options.js';
import type { SerialPortInfo } from '../link/bridge/serial.js';
import { bearerToken } from '../link/http/token.js';
import { jtagChainSchema, type JtagChainOption } from '../link/jtag-chain.js';
import type { ChipPort } from '../link/port.js';

export interface LinkOptions extends JtagChainOption {
  /** The serial line's speed: 115,200 by default. */
  baud?: number | undefined;
  /** Seconds of silence after which the device counts as lost: 5 by default. */
  timeout?: number | undefined;
  /** The most that the JTAG clock may run at, in kHz. By default the adapter decides. */
  tck?: number | undefined;
  /** The bearer token for an HTTP device: `REWEAVE_TOKEN` by default. */
  token?: string | undefined;
  /** For `tiny-tapeout:PORT`, the project to select: by default, the shuttle's one FABulous project. */
  project?: string | undefined;
  /** For `micropython:PORT`, the file that says which pin goes to each pad and to the chip's port. */
  wiring?: string | undefined;
}

export const baudSchema = z.int().min(300).max(12_000_000).default(115_200);

export const tckSchema = z.int().min(1).max(100_000);

export const linkSchema = z.object({
  baud: baudSchema,
  timeout: z.number().min(0.1).max(3600).default(5),
  token: z.string().optional(),
  tck: tckSchema.optional(),
  jtagChain: jtagChainSchema.optional(),
  project: z.string().min(1, 'must not be empty').max(255).optional(),
  wiring: pathSchema.optional(),
});
type LinkSettings = z.infer<typeof linkSchema>;

const REPLAY = 'replay:';
const EXEC = 'exec:';
const BOARDS = ['tiny-tapeout', 'micropython'] as const;
const PAD_FORMS =
  'Use sim, tiny-tapeout:PORT, micropython:PORT, exec:COMMAND, an http(s):// URL or replay:FILE.';
const FORMS =
  'Use sim, a serial port such as /dev/ttyUSB0 or COM3, openocd://HOST:PORT, an http(s):// URL, exec:COMMAND or replay:FILE.';

/** The file of a `replay:` device. */
export function replayedFile(device: string): string | undefined {
  if (device === REPLAY) throw badInput('replay: names no file. Write replay:FILE.');
  return device.startsWith(REPLAY) ? device.slice(REPLAY.length) : undefined;
}

export async function connect(
  device: string,
  fabric: Fabric,
  link: LinkSettings,
  serial?: string,
): Promise<ChipPort> {
  const { baud, timeout, tck: tckKhz, token, jtagChain: chain } = link;
  const timeoutMs = Math.round(1000 * timeout);
  const recording = replayedFile(device);
  if (recording !== undefined)
    return new (await import('../link/recording.js')).ReplayPort(recording);
  if (isFabulous(fabric)) return connectToPads(device, fabric, link, serial);
  const padsOnly = [EXEC, ...BOARDS.map((kind) => `${kind}:`)].find((prefix) =>
    device.startsWith(prefix),
  );
  if (padsOnly !== undefined) {
    const what = padsOnly === EXEC ? 'an exec: rig' : `a ${padsOnly} board`;
    throw badInput(
      `${what} reaches the pads of a FABulous chip, and ${fabric.name} is none. Name its fabric with --arch.`,
    );
  }
  const url = device.includes('://') ? parseUrl(device) : undefined;
  if (url?.protocol.startsWith('http'))
    return new (await import('../link/http/http-port.js')).HttpPort(
      url,
      timeoutMs,
      bearerToken(token),
    );

  const island = asIsland(fabric, 'has no JTAG port.');
  // A wrong chip map is refused before a port is opened, since opening may reset a board.
  testPortOf(island);
  if (url !== undefined) {
    const { JtagPort } = await import('../families/island/tap/jtag-port.js');
    const { OpenOcd } = await import('../families/island/tap/openocd.js');
    return new JtagPort(new OpenOcd({ url, timeoutMs, tckKhz, chain }, island), island);
  }
  if (!/[/\\]|^COM\d+$/i.test(device) && !existsSync(device))
    throw badInput(`unknown device ${quote(device)}.${suggestion(device, ['sim'])} ${FORMS}`);
  const [{ openSerial }, { bridgePort }] = await Promise.all([
    import('../link/bridge/serial.js'),
    import('../families/island/tap/bridge-access.js'),
  ]);
  return bridgePort(await openSerial(device, baud), island, { baud, timeoutMs, tckKhz, chain });
}

/** OpenOCD serves any number of clients at once, so they must take turns by a name for it. */
export async function sharedServer(device: string, link: LinkOptions): Promise<string | undefined> {
  if (!/^openocd:/i.test(device)) return undefined;
  const { nameOfServer } = await import('../families/island/tap/openocd.js');
  const { timeout } = linkSchema.parse(link);
  return nameOfServer(parseUrl(device), Math.round(1000 * timeout));
}

async function connectToPads(
  device: string,
  fabric: Fabulous,
  { baud, timeout, token, project, wiring }: LinkSettings,
  serial?: string,
): Promise<ChipPort> {
  const timeoutMs = Math.round(1000 * timeout);
  const identity = identityOf(fabric, serial);
  if (device.startsWith(EXEC)) {
    const { ExecPort } = await import('../link/exec/exec-port.js');
    const pads = fabric.pads.map(({ bel }) => bel);
    return new ExecPort(device.slice(EXEC.length), { pads, identity, timeoutMs });
  }
  const kind = BOARDS.find((name) => device.startsWith(`${name}:`));
  if (kind !== undefined) {
    const { openBoard } = await import('../link/micropython/open-board.js');
    const path = device.slice(`${kind}:`.length);
    return openBoard({ kind, path, project, wiring, baud, timeoutMs }, fabric, identity);
  }
  if (/^https?:\/\//i.test(device)) {
    const { HttpPadPort } = await import('../link/http/http-pad-port.js');
    return new HttpPadPort(parseUrl(device), timeoutMs, bearerToken(token), identity);
  }
  throw badInput(`${fabric.name} is reached through its pads. ${PAD_FORMS}`);
}

function parseUrl(device: string): URL {
  // The text is not quoted back, since it may hold a password.
  if (/^[^/]*\/\/[^/]*@/.test(device))
    throw badInput('a device address takes no user name or password. Leave them out.');
  const url = URL.canParse(device) ? new URL(device) : undefined;
  if (url && ['http:', 'https:', 'openocd:'].includes(url.protocol) && url.hostname !== '')
    return url;
  throw badInput(`unknown device ${quote(device)}. ${FORMS}`);
}

export interface PortsResult {
  ports: SerialPortInfo[];
}

/** The serial ports of this machine. None is opened. */
export async function listPorts(): Promise<PortsResult> {
  const { listSerialPorts } = await import('../link/bridge/serial.js');
  const ports = await listSerialPorts();
  return { ports: ports.sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true })) };
}
