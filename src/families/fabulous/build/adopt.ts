import { basename, extname } from 'node:path';
import { badInput } from '../../../base/errors.js';
import { readBytes, readText } from '../../../base/read-file.js';
import { counted, printable, quote } from '../../../base/words.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { nodeName } from '../../../fabric/names.js';
import { readPinLines, unknownPad, unquoted } from '../../../fabric/pin-lines.js';
import { nameFinder } from '../../../netlist/netlist.js';
import type { Build } from '../../build.js';
import type { BuildRequest, NewBuild } from '../../family.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { encodeFrames } from '../model/frames.js';
import { dottedName } from '../model/names.js';
import { parseFasm } from '../model/read-fasm.js';
import { FabulousBuild } from './fabulous-build.js';

const EXTENSIONS = ['.fasm', '.bit', '.bin'];

/** Whether a design has been placed and routed already. */
export function isFinished({ design }: BuildRequest): boolean {
  return [design].flat().some((file) => EXTENSIONS.includes(extname(file).toLowerCase()));
}

/** Takes a finished bitstream or its FASM as it is, unless there are faults to keep off. */
export async function adopt(
  fabric: Fabulous,
  faults: readonly Fault[],
  request: BuildRequest,
): Promise<NewBuild> {
  const start = performance.now();
  const [file, ...others] = typeof request.design === 'string' ? [request.design] : request.design;
  const extension = extname(file).toLowerCase();
  if (others.length > 0) {
    throw badInput(
      `cannot be read together with ${file}. A finished design is one ${EXTENSIONS.join(', ')} file.`,
      { file: others[0] },
    );
  }
  const notes = new Set<string>();
  const ports = request.pins === undefined ? undefined : readPorts(fabric, request.pins, notes);
  const fasm = extension === '.fasm' ? readText(file) : undefined;
  const parsed = fasm === undefined ? undefined : parseFasm(fabric.model, fasm, file);
  const bytes = parsed === undefined ? readBytes(file) : encodeFrames(fabric.model, parsed.bits);
  const name = printable(basename(file, extname(file)));
  const unnamed = {
    fabric,
    name,
    bytes,
    fasm,
    ports,
    netNames: new Map(),
    avoided: { faults: [], abandonedTiles: [] },
  };
  const { design } = new FabulousBuild(unnamed, file);
  const netNames = new Map(
    design.links.flatMap(({ source, route }) => {
      const names = route.flatMap((mux) => parsed?.netNames.get(nodeName(fabric, mux)) ?? []);
      return names.length === 0 || fabric.constants.includes(source)
        ? []
        : [[nodeName(fabric, source), names[0]] as const];
    }),
  );
  let built: Build = new FabulousBuild({ ...unnamed, netNames }, file);
  if (faults.length > 0) {
    const { build, changes } = await built.recover(faults, {
      level: 'auto',
      seed: request.seed,
      progress: request.progress,
    });
    if (changes.netsRerouted > 0)
      notes.add(
        `to keep off the faults, ${counted(changes.netsRerouted, 'net')} went another way.`,
      );
    built = build;
  }
  return {
    built,
    mapped: false,
    notes: [...notes],
    seconds: { pack: 0, place: 0, route: (performance.now() - start) / 1000 },
  };
}

function readPorts(fabric: Fabulous, file: string, notes: Set<string>): [string, string][] {
  const names = fabric.pads.map(({ bel }) => bel);
  const findPad = nameFinder(names);
  const padOf = new Map<string, string>();
  for (const line of readPinLines(file, notes)) {
    const pad = findPad(dottedName(unquoted(line.pad)));
    if (pad === undefined) throw unknownPad(fabric, names, line);
    const port = unquoted(line.port);
    if ((padOf.get(port) ?? pad) !== pad)
      throw badInput(
        `port ${quote(port)} is already on ${padOf.get(port) ?? ''}. Keep one of the lines.`,
        line.at,
      );
    padOf.set(port, pad);
  }
  if (padOf.size === 0)
    throw badInput('it gives no port a pad. Write set_io PORT PAD, or leave --pins out.', { file });
  return [...padOf];
}
