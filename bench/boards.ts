import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { grouped } from '../src/base/words.js';
import { identityOf, isFabulous } from '../src/families/fabulous/fabric/fabulous.js';
import { loadFabric } from '../src/families/registry.js';
import { diagnose } from '../src/jobs/diagnose.js';
import { importFabric } from '../src/jobs/import.js';
import { BoardPort } from '../src/link/micropython/board-port.js';
import { demoBoard } from '../src/link/micropython/demo-board.js';
import { SHUTTLE, VirtualBoard } from './board/virtual-board.js';
import { WiredChip } from './board/wired-chip.js';
import { fabricFolder, scratch } from './measure.js';

const FABRIC = 'tt-gf0p3';

export async function benchBoards(): Promise<void> {
  console.log(`${FABRIC} on the Tiny Tapeout demo board, in MicroPython with simulated pins`);
  const folder = fabricFolder(FABRIC);
  if (!existsSync(folder)) {
    console.log(`  Not run: set REWEAVE_FABRICS to a folder with ${FABRIC}/.`);
    return;
  }
  process.env.REWEAVE_HOME = join(scratch, 'home');
  const arch = join(scratch, `${FABRIC}.json`);
  importFabric({ folder, chip: 'tiny-tapeout', out: arch });
  const fabric = loadFabric(arch);
  if (!isFabulous(fabric)) throw new Error(`${FABRIC} is no FABulous fabric`);

  const board = await VirtualBoard.start(new WiredChip(fabric, 'tiny-tapeout'), SHUTTLE);
  const port = new BoardPort(board.line(), {
    chip: fabric,
    board: demoBoard(fabric),
    identity: identityOf(fabric),
    timeoutMs: 60_000,
  });
  const show = (what: string): void => {
    const { sent, received, roundTrips } = board.traffic;
    console.log(
      `  ${what}: ${grouped(sent)} bytes out, ${grouped(received)} back, ${grouped(roundTrips)} round trips`,
    );
  };
  await port.runPads([]);
  show('sending the scripts and selecting the project');
  const { verdict, cycleBreakdown } = await diagnose({ arch, port, plan: 'full', drivePads: true });
  await port.close();
  if (verdict !== 'healthy') throw new Error(`a sound chip was called ${verdict}`);
  const { loads } = board.chip;
  show(`that and full, ${loads.length} loads and ${grouped(cycleBreakdown.scan)} vectors`);
}
