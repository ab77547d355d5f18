import { printable } from '../base/words.js';
import { markup } from './markup.js';

/** A `failure` is a verdict against the chip. An `error` is trouble with the link or the input. */
export interface TestCase {
  readonly name: string;
  readonly outcome: 'pass' | 'failure' | 'error';
  /** The first line is the message. */
  readonly lines: readonly string[];
  /** The chip's serial number. */
  readonly serial?: string | undefined;
}

export function toJUnit(suite: string, cases: readonly TestCase[], seconds: number): string {
  const count = (outcome: TestCase['outcome']): number =>
    cases.filter((each) => each.outcome === outcome).length;
  const totals = markup`name="${suite}" tests="${cases.length}" failures="${count('failure')}" errors="${count('error')}" time="${seconds.toFixed(3)}"`;
  const entries = cases.map(({ name, outcome, lines, serial }) => {
    const text = lines.join('\n');
    const body =
      outcome === 'pass'
        ? markup`<system-out>${text}</system-out>`
        : markup`<${outcome} message="${printable(lines.at(0) ?? '')}">${text}</${outcome}>`;
    const properties =
      serial !== undefined &&
      markup`<properties><property name="serial" value="${serial}"/></properties>`;
    return markup`    <testcase classname="${suite}" name="${name}">${properties}${body}</testcase>\n`;
  });
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<testsuites ${totals}>
  <testsuite ${totals}>
${entries}  </testsuite>
</testsuites>
`.text;
}
