// The JSON Schemas: of input files from the zod schemas that check them, and of `--json` output from
// its types. The generators on npm read syntax and cannot follow `z.infer`, so this asks the compiler.
import ts from 'typescript';
import { z } from 'zod';
import { architectureSchema } from '../src/families/island/fabric/architecture.js';
import { planSchema } from '../src/families/island/plans/plan.js';

const OUTPUTS = 'src/cli/outputs.ts';
const DIALECT = 'https://json-schema.org/draft/2020-12/schema';

/** Each file's path and content. */
export function allSchemas(): Map<string, object> {
  return new Map<string, object>([
    ['arch/arch.schema.json', z.toJSONSchema(architectureSchema)],
    ['patterns/plan.schema.json', z.toJSONSchema(planSchema)],
    ...outputSchemas(),
  ]);
}

function outputSchemas(): [string, object][] {
  const program = ts.createProgram([OUTPUTS], {
    strict: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
  });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(OUTPUTS)!)!;
  const outputs = checker.getDeclaredTypeOfSymbol(checker.getExportsOfModule(module)[0]);
  return outputs.getProperties().map((command) => [
    `schemas/${command.name}.schema.json`,
    {
      $schema: DIALECT,
      title: `reweave ${command.name}`,
      ...schemaOf(checker, checker.getTypeOfSymbol(command)),
    },
  ]);
}

/** Objects stay open, since a later release may add keys. */
function schemaOf(checker: ts.TypeChecker, declared: ts.Type): object {
  const type = declared.getNonNullableType();
  const of = (part: ts.Type) => schemaOf(checker, part);
  if (type.flags & ts.TypeFlags.String) return { type: 'string' };
  if (type.flags & ts.TypeFlags.Number) return { type: 'number' };
  if (type.flags & ts.TypeFlags.Boolean) return { type: 'boolean' };
  if (type.flags & ts.TypeFlags.BooleanLiteral) return { const: type === checker.getTrueType() };
  if (type.isLiteral()) return { const: type.value };
  if (type.isUnion()) {
    return type.types.every((each) => each.isLiteral())
      ? { enum: type.types.map(({ value }) => value).sort() }
      : { anyOf: type.types.map(of) };
  }
  if (checker.isArrayType(type)) return { type: 'array', items: of(type.getNumberIndexType()!) };
  if (
    !(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)) ||
    checker.isTupleType(type)
  )
    throw new Error(`no schema for ${checker.typeToString(type)}`);

  const keys = type.getProperties().toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const values = type.getStringIndexType();
  if (values !== undefined) return { type: 'object', additionalProperties: of(values) };
  const property = (key: ts.Symbol) => {
    const description = ts.displayPartsToString(key.getDocumentationComment(checker));
    return { ...(description && { description }), ...of(checker.getTypeOfSymbol(key)) };
  };
  return {
    type: 'object',
    properties: Object.fromEntries(keys.map((key) => [key.name, property(key)])),
    required: keys
      .filter(({ flags }) => !(flags & ts.SymbolFlags.Optional))
      .map(({ name }) => name),
  };
}
