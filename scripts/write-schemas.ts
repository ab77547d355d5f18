// Writes the JSON Schemas that editors use, from the zod schemas that the product uses.
import { writeFileSync } from 'node:fs';
import { z } from 'zod';
import { toJson } from '../src/base/json.js';
import { planSchema } from '../src/diagnose/plan.js';
import { architectureSchema } from '../src/fabric/architecture.js';

writeFileSync('arch/arch.schema.json', toJson(z.toJSONSchema(architectureSchema)));
writeFileSync('patterns/plan.schema.json', toJson(z.toJSONSchema(planSchema)));
