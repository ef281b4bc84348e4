import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { run } from '../../../cluster/run.ts';

/** What the package in a built tree offers: executables, entries, and each entry's values, types and their members. */
export async function exportsOf(tree: string): Promise<string[]> {
  const { name, bin, exports } = JSON.parse(readFileSync(join(tree, 'package.json'), 'utf8'));
  const found = Object.keys(bin).map((executable) => `bin ${executable}`);
  for (const [entry, { types }] of Object.entries<any>(exports)) {
    found.push(entry);
    if (!types) continue;
    const names = [...(await valuesOf(name + entry.slice(1), tree)), ...typesOf(join(tree, types))];
    found.push(...names.map((one) => `${entry} ${one}`));
  }
  return found;
}

async function valuesOf(specifier: string, cwd: string): Promise<string[]> {
  const script = `console.log(JSON.stringify(Object.keys(await import('${specifier}'))))`;
  const { stdout } = await run(process.execPath, ['--input-type=module', '--eval', script], { cwd });
  return JSON.parse(stdout).map((name: string) => `value ${name}`);
}

function typesOf(file: string): string[] {
  // With no library, a type has only the members that the file gives it.
  const program = ts.createProgram([file], { noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(file) as ts.SourceFile) as ts.Symbol;
  return checker.getExportsOfModule(module).flatMap((symbol) => {
    const members = checker.getDeclaredTypeOfSymbol(symbol).getProperties().filter(isPublic);
    return [`type ${symbol.name}`, ...members.map((member) => `type ${symbol.name}.${member.name}`)];
  });
}

function isPublic({ name, valueDeclaration }: ts.Symbol): boolean {
  const modifiers = valueDeclaration ? ts.getCombinedModifierFlags(valueDeclaration) : 0;
  return !name.startsWith('#') && !(modifiers & ts.ModifierFlags.NonPublicAccessibilityModifier);
}
