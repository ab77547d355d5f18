import { writeFileSync } from 'node:fs';
import { toJson } from '../src/base/json.js';
import { allSchemas } from './schemas.js';

for (const [file, schema] of allSchemas()) writeFileSync(file, toJson(schema));
