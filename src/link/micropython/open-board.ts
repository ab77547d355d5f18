import { badInput } from '../../base/errors.js';
import { openSerial } from '../bridge/serial.js';
import type { ChipIdentity } from '../port.js';
import { BoardPort } from './board-port.js';
import type { Board, WiredChip } from './board.js';
import { demoBoard } from './demo-board.js';
import { wiredBoard } from './wiring.js';

export interface BoardChoice {
  readonly kind: 'tiny-tapeout' | 'micropython';
  /** The serial port. */
  readonly path: string;
  readonly project?: string | undefined;
  readonly wiring?: string | undefined;
  readonly baud: number;
  readonly timeoutMs: number;
}

/** Whatever is wrong with the choice is refused before the port is opened. */
export async function openBoard(
  choice: BoardChoice,
  chip: WiredChip,
  identity: ChipIdentity,
): Promise<BoardPort> {
  const { kind, path, baud, timeoutMs } = choice;
  if (path === '') {
    throw badInput(
      `${kind}: names no serial port. Write ${kind}:/dev/ttyACM0 or ${kind}:COM3; "reweave ports" lists the ports.`,
    );
  }
  const board = boardOf(choice, chip);
  return new BoardPort(await openSerial(path, baud, 'board'), { chip, board, identity, timeoutMs });
}

function boardOf({ kind, project, wiring }: BoardChoice, chip: WiredChip): Board {
  if (kind === 'tiny-tapeout') return demoBoard(chip, project);
  if (wiring !== undefined) return wiredBoard(chip, wiring);
  throw badInput(
    'micropython: needs to know which pin goes to each pad. Add --wiring FILE, as docs/boards.md describes.',
  );
}
