import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { BridgeDevice } from '../firmware-protocol/device.js';
import { UNO_LIMITS } from '../firmware-protocol/frame.js';
import { SimulatedChip } from '../sim/island/chip.js';
import { SimulatedTap } from '../sim/island/tap.js';
import { SimulatedLine } from '../sim/serial-line.js';
import { builtInNames } from '../src/base/package-files.js';
import { grouped } from '../src/base/words.js';
import { parseFault } from '../src/fabric/faults.js';
import { loadIsland } from '../src/families/island/fabric/load.js';
import { bridgePort } from '../src/families/island/tap/bridge-access.js';
import { diagnose } from '../src/jobs/diagnose.js';
import { Arduino, BOARDS, buildFirmware } from './arduino.js';
import { judge, scratch } from './measure.js';

const BAUD = 115_200;
const LATENCY_MS = 16;
const RUNS = 5;
const FAULTS = ['X3Y5.SB.E2:sa0', 'X9Y9.SB.N7:sa1', 'X14Y2.SB.W0:sa1'];
const MOST_KILOBYTES = new Map([
  ['six', 25],
  ['rolling', 8],
]);

function tapWith(names: readonly string[]): SimulatedTap {
  const fabric = loadIsland('ip16');
  const faults = names.map((name) => parseFault(fabric, name));
  return new SimulatedTap(new SimulatedChip(fabric, faults), fabric);
}

/** The chip's own work is left out of the time, as is a real bridge's time to shift. */
async function run(
  plan: string,
  baud: number,
  latencyMs: number,
): Promise<SimulatedLine['traffic'] & { seconds: number }> {
  const fabric = loadIsland('ip16');
  const device = new BridgeDevice(tapWith(FAULTS), UNO_LIMITS);
  let deviceMs = 0;
  const receive = (bytes: string): string => {
    const start = performance.now();
    const reply = device.receive(bytes);
    deviceMs += performance.now() - start;
    return reply;
  };
  const line = new SimulatedLine({ receive }, { baud, latencyMs });
  const port = bridgePort(line, fabric, { baud: BAUD, timeoutMs: 5000 });
  const start = performance.now();
  const { explanation } = await diagnose({ port, plan, followUp: false });
  const seconds = (performance.now() - start - deviceMs) / 1000;
  if (plan === 'six' && explanation.toSorted().join() !== FAULTS.toSorted().join())
    throw new Error('the diagnosis is wrong');
  return { ...line.traffic, seconds };
}

export async function benchLink(): Promise<void> {
  const { window } = UNO_LIMITS;
  console.log(`ip16 with ${FAULTS.length} faults, behind a simulated bridge (window ${window})`);
  for (const plan of builtInNames('patterns')) {
    const { sent, received, requests } = await run(plan, Infinity, 0);
    const parts = `${grouped(sent)} bytes out, ${grouped(received)} back, ${grouped(requests)} requests`;
    const most = MOST_KILOBYTES.get(plan);
    if (most === undefined) console.log(`  ${plan}: ${parts}`);
    else judge(`${plan}: ${parts}`, (sent + received) / 1000, ' KB', most);
  }
  const quickest = async (latencyMs: number): Promise<number> => {
    const times: number[] = [];
    while (times.length < RUNS) times.push((await run('six', BAUD, latencyMs)).seconds);
    return Math.min(...times);
  };
  const prompt = await quickest(0);
  const late = await quickest(LATENCY_MS);
  console.log(`  six at ${grouped(BAUD)} baud, the quickest of ${RUNS}: ${prompt.toFixed(2)} s`);
  judge(`more with ${LATENCY_MS} ms on each reply`, late - prompt, ' s', 2);
  await benchUno();
}

/** The firmware's own binary, instruction by instruction, so the time to shift is counted too. */
async function benchUno(): Promise<void> {
  console.log(
    'The Arduino port, on an emulated Uno with a healthy ip16, from the opening of the port',
  );
  if (spawnSync('avr-gcc', ['--version']).error !== undefined) {
    console.log('  Not run: install gcc-avr, avr-libc and arduino-core-avr.');
    return;
  }
  const firmware = buildFirmware('uno', join(scratch, 'uno'));
  const diagnosed = async (plan: string): Promise<Arduino> => {
    const uno = new Arduino(firmware, tapWith([]));
    const port = bridgePort(uno, loadIsland('ip16'), { baud: BAUD, timeoutMs: 60_000 });
    const { verdict } = await diagnose({ port, plan, history: false });
    if (verdict !== 'healthy') throw new Error('the diagnosis is wrong');
    return uno;
  };
  const six = await diagnosed('six');
  const full = await diagnosed('full');
  const { flashBytes, staticRamBytes } = firmware;
  const ram = staticRamBytes + full.stackBytes;
  judge(`flash, ${grouped(flashBytes)} bytes`, (100 * flashBytes) / BOARDS.uno.loaderAt, '%', 50);
  judge(`RAM with the deepest stack, ${ram} bytes`, (100 * ram) / BOARDS.uno.ram, '%', 50);
  const khz = (1000 / six.shortest.cycle).toFixed(0);
  console.log(`  six: ${six.seconds.toFixed(2)} s, with TCK at up to ${khz} kHz`);
  judge('full', full.seconds, ' s', 20);
}
