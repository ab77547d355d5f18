import * as z from 'zod';
import { builtInOrFile, formatVersion, readJson } from '../../../base/json.js';
import { LIMITS } from '../../../base/limits.js';
import { quote, suggestion } from '../../../base/words.js';
import { DIRECTIONS, turnCode } from '../fabric/wilton.js';

const DEFAULT_PLAN = 'six';

// Configurations are written to files of these names.
const name = z.string().regex(/^\w[\w-]{0,63}$/, 'use up to 64 letters, digits, _ and -');
const heading = z.enum(DIRECTIONS);

const switchPattern = z
  .strictObject({ E: heading, N: heading, W: heading, S: heading })
  .refine(
    (turns) => new Set(Object.values(turns)).size === 4,
    'two signals leave the same way. Use each direction once',
  )
  .refine(
    (turns) =>
      DIRECTIONS.every((from, index) => turnCode(index, DIRECTIONS.indexOf(turns[from])) >= 0),
    'a switch block cannot turn a signal back. Go straight, left or right',
  )
  .describe(
    'For each heading on which signals enter a switch block, the heading on which they leave',
  );

const fullLoad = z.strictObject({
  name,
  load: z.literal('full'),
  rows: z
    .array(name)
    .min(1)
    .max(LIMITS.arraySide)
    .describe('Switch patterns, repeated upwards from row 1'),
  cut: z
    .int()
    .min(1)
    .max(8)
    .optional()
    .describe('Cuts closed loops; each number cuts them in another tile'),
});

const shiftLoad = z
  .strictObject({ name, load: z.literal('shift') })
  .describe('Shifts in the next row of the sequence, which moves every row down by one');

export const planSchema = z
  .strictObject({
    $schema: z.string().optional(),
    version: formatVersion(1),
    name,
    description: z.string().optional(),
    followUp: z
      .boolean()
      .optional()
      .describe('Whether follow-up tests run unless the user says otherwise'),
    derive: z
      .strictObject({
        seed: z
          .int()
          .min(0)
          .max(2 ** 32 - 1),
      })
      .optional()
      .describe("Derives tests of every fault from the fabric's description, in place of a list"),
    switches: z.record(name, switchPattern).optional(),
    configurations: z
      .array(z.discriminatedUnion('load', [fullLoad, shiftLoad]))
      .min(1)
      .max(LIMITS.planConfigurations)
      .optional(),
  })
  .superRefine(({ derive, switches = {}, configurations = [] }, context) => {
    if ((derive === undefined) === (configurations.length === 0)) {
      const message = 'give either "configurations" or "derive"';
      context.addIssue({ code: 'custom', path: ['configurations'], message });
    }
    configurations.forEach((configuration, index) => {
      const refuse = (key: string, message: string): void => {
        context.addIssue({ code: 'custom', path: ['configurations', index, key], message });
      };
      const previous = index > 0 ? configurations[index - 1] : undefined;
      if (configuration.load === 'full') {
        const unknown = configuration.rows.find((row) => !Object.hasOwn(switches, row));
        if (unknown === undefined) return;
        refuse(
          'rows',
          `no switch pattern ${quote(unknown)}.${suggestion(unknown, Object.keys(switches))} Define it under "switches"`,
        );
      } else if (
        previous === undefined ||
        (previous.load === 'full' && previous.cut !== undefined)
      ) {
        refuse('load', 'nothing to shift here. Put a shift after a configuration that has no cut');
      }
    });
  });

export type Plan = z.infer<typeof planSchema>;
export type SwitchPattern = z.infer<typeof switchPattern>;

export function readPlan(nameOrFile = DEFAULT_PLAN): Plan {
  return readJson(builtInOrFile(nameOrFile, 'patterns', 'plan'), planSchema);
}
