import * as z from 'zod';
import { badInput, type Location } from '../base/errors.js';
import { checkData, formatVersion, parseJson } from '../base/json.js';
import { contentLines, listLines, readText } from '../base/read-file.js';
import type { Diagnosis } from '../diagnose/diagnosis.js';
import { namesIn } from '../diagnose/join.js';
import type { Fabric } from '../fabric/fabric.js';
import type { Fault } from '../fabric/fault-model.js';
import { faultName, isSuspect, parseFault } from '../fabric/faults.js';

/** Fault names, a diagnosis, or the path of a file that holds either. */
export type FaultList = string | readonly string[] | Diagnosis;

const names = z.array(z.string());

/** The part of a diagnosis that says what is broken. A script may write just this much. */
const findingsSchema = z.object({
  version: formatVersion(1).optional(),
  verdict: z.string().optional(),
  fabric: z.object({ name: z.string(), fingerprint: z.string() }).optional(),
  faults: z.array(z.object({ candidates: names.min(1), alsoConsistent: names.default([]) })),
  explanation: names.optional(),
});
type Findings = z.infer<typeof findingsSchema>;

type Purpose = 'avoid' | 'inject';

export interface Named {
  readonly name: string;
  readonly at?: Location | undefined;
}

/** Everything that may be broken: of a diagnosis, both lists of every fault. */
export function faultsToAvoid(fabric: Fabric, list: FaultList = []): Fault[] {
  return namesListed(fabric, list, 'avoid').map(({ name, at }) => parseFault(fabric, name, at));
}

/** Faults that one chip can have together: of a diagnosis, one set that explains it. */
export function faultsToInject(fabric: Fabric, list: FaultList = []): Fault[] {
  return compatibleFaults(fabric, namesToInject(fabric, list));
}

export function namesToInject(fabric: Fabric, list: FaultList = []): Named[] {
  return namesListed(fabric, list, 'inject');
}

export function compatibleFaults(fabric: Fabric, named: readonly Named[]): Fault[] {
  const seen = new Set<string>();
  return named.map(({ name, at }) => {
    const fault = parseFault(fabric, name, at);
    const inverse = inverseOf(fault);
    if (inverse === undefined) return fault;
    const opposite = faultName(fabric, inverse);
    if (seen.has(opposite))
      throw badInput(`${faultName(fabric, fault)} contradicts ${opposite}. Keep one of them.`, at);
    seen.add(faultName(fabric, fault));
    return fault;
  });
}

function inverseOf(fault: Fault): Fault | undefined {
  if (fault.site === 'tile' || isSuspect(fault)) return undefined;
  if (fault.site !== 'chain') return { ...fault, value: fault.value === 1 ? 0 : 1 };
  const { cut } = fault;
  return cut && { ...fault, cut: { ...cut, value: cut.value === 1 ? 0 : 1 } };
}

function namesListed(fabric: Fabric, list: FaultList, purpose: Purpose): Named[] {
  if (Array.isArray(list)) return checkData(list, names).map((name) => ({ name }));
  if (typeof list !== 'string')
    return namesInFindings(fabric, checkData(list, findingsSchema), purpose);

  const text = readText(list);
  const [first = { content: '' }] = contentLines(text);
  if (/^([{[]|\/[/*])/.test(first.content))
    return namesInFindings(fabric, parseJson(text, list, findingsSchema), purpose, { file: list });
  return listLines(text, list).map(({ content, at }) => ({ name: content, at }));
}

function namesInFindings(
  fabric: Fabric,
  findings: Findings,
  purpose: Purpose,
  at?: Location,
): Named[] {
  if (
    findings.fabric !== undefined &&
    findings.fabric.fingerprint.toLowerCase() !== fabric.fingerprint
  ) {
    const theirs = `${findings.fabric.name}, fingerprint ${findings.fabric.fingerprint}`;
    const ours = `${fabric.name} has ${fabric.fingerprint}`;
    throw badInput(
      `the diagnosis is of another fabric (${theirs}; ${ours}). Diagnose this chip.`,
      at,
    );
  }
  if (findings.verdict?.trim().toLowerCase() === 'inconclusive') {
    throw badInput(
      'the diagnosis is inconclusive, so it does not say what is broken. Diagnose again, or list the faults in a text file.',
      at,
    );
  }
  const chosen =
    purpose === 'avoid'
      ? findings.faults.flatMap(namesIn)
      : (findings.explanation ?? findings.faults.map(({ candidates }) => candidates[0]));
  return chosen.map((name) => ({ name, at }));
}
