import * as z from 'zod';

/** Respells keys and keywords that differ only in case from those of a schema. Changes `data`. */
export function matchCase(data: unknown, schema: z.core.$ZodType): unknown {
  if (typeof data === 'string') {
    if (schema instanceof z.ZodEnum) return spelling(data, schema.options);
    if (schema instanceof z.ZodLiteral) return spelling(data, [...schema.values]);
  } else if (typeof data !== 'object' || data === null) return data;

  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault)
    return matchCase(data, schema.unwrap());
  if (schema instanceof z.ZodUnion) return schema.options.reduce(matchCase, data);
  if (Array.isArray(data)) {
    if (schema instanceof z.ZodArray)
      data.forEach((item, index) => (data[index] = matchCase(item, schema.element)));
  } else if (typeof data === 'object') {
    const fields = data as Record<string, unknown>;
    if (schema instanceof z.ZodObject) matchKeys(fields, schema.shape);
    else if (schema instanceof z.ZodRecord)
      for (const key of Object.keys(fields)) fields[key] = matchCase(fields[key], schema.valueType);
  }
  return data;
}

function matchKeys(fields: Record<string, unknown>, shape: z.core.$ZodShape): void {
  for (const typed of Object.keys(fields)) {
    const key = Object.hasOwn(shape, typed) ? typed : spelling(typed, Object.keys(shape));
    if (!Object.hasOwn(shape, key) || (key !== typed && Object.hasOwn(fields, key))) continue;
    fields[key] = matchCase(fields[typed], shape[key]);
    if (key !== typed) Reflect.deleteProperty(fields, typed);
  }
}

function spelling(typed: string, known: readonly unknown[]): string {
  if (known.includes(typed)) return typed;
  const folded = typed.trim().toLowerCase();
  const words = known.filter((word) => typeof word === 'string');
  return words.find((word) => word.toLowerCase() === folded) ?? typed;
}
