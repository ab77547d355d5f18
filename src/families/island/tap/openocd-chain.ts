// Finds the chip among the TAPs that OpenOCD lists, and checks that list against the chain.
import { counted } from '../../../base/words.js';
import {
  chainAround,
  chainText,
  countOthers,
  MOST_TAPS,
  totalBits,
  type JtagChain,
} from '../../../link/jtag-chain.js';
import { linkError } from '../../../link/link-error.js';
import type { Island } from '../fabric/island.js';
import { noisyCable, placeOfChip, stuckTdo, wrongDescription } from './rig-check.js';
import { instructionCheck } from './svf-statements.js';
import type { FoundTap } from './tap-access.js';
import type { TclClient } from './tcl-client.js';
import { testPortOf } from './test-port.js';

export interface NamedTap extends FoundTap {
  /** A Tcl word for the TAP. Its own name is the user's text, and stays out of scripts. */
  readonly name: string;
}

interface Row {
  readonly name: string;
  readonly idcode: number;
  readonly length: number;
  /** Whether OpenOCD made the TAP up from what it read, for want of a `jtag newtap`. */
  readonly isGuessed: boolean;
}

const ROW = /^ *\d+ (\S+) +([YNn]) +0x(\w{8}) +\S+ +(\d+) /gm;
const NO_TAP = 0xffff_ffff;

export async function findInOpenOcd(
  tcl: TclClient,
  fabric: Island,
  given?: JtagChain,
): Promise<NamedTap> {
  // Examining the chain loads instructions by the lengths in the list, so guessed ones come first.
  refuseGuesses(tcl, await listTaps(tcl), given);
  const log = await tcl.evaluate('capture {catch {jtag arp_init}}');
  const rows = await listTaps(tcl);
  const stuck = /interrogation failed: all (ones|zeroes)/.exec(log)?.[1];
  if (stuck !== undefined) throw stuckTdo(stuck === 'ones' ? 'high' : 'low');
  refuseGuesses(tcl, rows, given);
  if (rows.every(({ idcode }) => idcode === 0)) throw stuckTdo(undefined);
  const answering = rows.filter(({ idcode }) => idcode !== NO_TAP);
  if (answering.length < rows.length) {
    throw linkError(
      `${tcl.name} has ${counted(rows.length, 'TAP')}, but the chain has ${answering.length}.`,
      'Give it one "jtag newtap" for each, starting from TDO.',
    );
  }

  const idcodes = rows.map(({ idcode }) => idcode);
  const place = placeOfChip(fabric, idcodes, given);
  const lengths = rows.map(({ length }) => length);
  const { instructionLength } = testPortOf(fabric);
  if (lengths[place] !== instructionLength) {
    throw linkError(
      `${tcl.name} takes the instruction register for ${lengths[place]} bits.`,
      `Declare it with "-irlen ${instructionLength}".`,
    );
  }
  const chain = chainAround(lengths, place);
  const declared = chainText(chain);
  if (given !== undefined && chainText(given) !== declared)
    throw wrongDescription(given, `${tcl.name} has ${declared}`);
  if (log.includes('after end of chain'))
    throw noisyCable('OpenOCD read stray bits after the last IDCODE');
  if (
    rows.length > 1 &&
    (log.includes('IR capture error') || (await refutes(tcl, fabric, chain)))
  ) {
    throw linkError(
      `the instruction registers do not read as ${tcl.name} was told (${declared}, from TDI).`,
      'Correct each "-irlen", or "-ircapture" and "-irmask" for a TAP that does not capture 01.',
    );
  }
  const { name, idcode } = rows[place];
  const instructionLead = totalBits(lengths) - instructionLength;
  return { name, idcode, otherTaps: rows.length - 1, instructionLead };
}

/**
 * OpenOCD's own check passes a length that is too long, and only its SVF player can compare what
 * an instruction scan reads. That takes a file on its machine. Where none can be made, nothing is said.
 */
async function refutes(tcl: TclClient, fabric: Island, chain: JtagChain): Promise<boolean> {
  const script = [
    'if {[catch {file tempfile} name]} {return 0}',
    `set file [open $name w]; puts $file {${instructionCheck(fabric, chain)}}; close $file`,
    'set log [capture {catch {svf -quiet $name}}]; file delete $name',
    'string match {*tdo check error*} $log',
  ];
  const isRefuted = (await tcl.evaluate(`apply {{} {${script.join('\n')}}}`)) === '1';
  if ((await listTaps(tcl)).length === 1 + countOthers(chain)) return isRefuted;
  // The player resets the chain, which has dropped the TAPs behind a router.
  await tcl.evaluate('catch {jtag arp_init}');
  return false;
}

/** The enabled TAPs, from TDI to TDO. OpenOCD lists them from the other end. */
async function listTaps(tcl: TclClient): Promise<Row[]> {
  const rows = [...(await tcl.evaluate('scan_chain')).matchAll(ROW)].flatMap(
    ([, name, enabled, idcode, length], index) => {
      const row = {
        name: `[lindex [jtag names] ${index}]`,
        idcode: Number.parseInt(idcode, 16),
        length: Number(length),
        isGuessed: /^auto\d+\.tap$/.test(name),
      };
      return enabled === 'Y' ? [row] : [];
    },
  );
  return rows.reverse();
}

/** A wrong guess at a length would send a stranger's TAP, or the chip, any instruction at all. */
function refuseGuesses(tcl: TclClient, rows: readonly Row[], given?: JtagChain): void {
  const guessed = rows.filter(({ isGuessed }) => isGuessed);
  if (guessed.length > 0 && rows.length > 1 && !vouchesFor(rows, given)) {
    const problem = `${tcl.name} has added ${counted(guessed.length, 'TAP')} that it was not told of, and keeps what it adds.`;
    const mend = 'check the JTAG cable, above all its TDI wire, and restart OpenOCD';
    const declare = 'declare each with "jtag newtap", starting from TDO';
    // Noise makes up a TAP with no IDCODE, or with one of nearly all ones.
    const seemsReal = guessed.every(({ idcode }) => idcode !== 0 && zerosIn(idcode) > 4);
    throw linkError(
      problem,
      seemsReal
        ? `It can only guess the lengths of instructions, so ${declare}, and restart OpenOCD.`
        : `Noise does that, so ${mend}. If the TAPs are real, ${declare}.`,
    );
  }
  if (rows.length > MOST_TAPS) {
    const problem = `${tcl.name} has ${rows.length} TAPs, more than the limit of ${MOST_TAPS}.`;
    throw linkError(problem, 'Shorten the chain.');
  }
}

function vouchesFor(rows: readonly Row[], given?: JtagChain): boolean {
  if (given === undefined) return false;
  const lengths = rows.map(({ length }) => length);
  return chainText(chainAround(lengths, given.tdiSide.length)) === chainText(given);
}

function zerosIn(word: number): number {
  return word.toString(2).padStart(32, '0').replaceAll('1', '').length;
}
