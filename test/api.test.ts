import { join } from 'node:path';
import * as api from 'biglock';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../scripts/install.js';

// These names are a promise to users. Adding one is a decision, and removing one breaks their code.
const VALUES = `
  AbortStatus COMMITTED Endpoint EndpointState InputError NULL Notification NotificationState Rights Tcb ThreadState
  abortCode again arg array assertPass check defineExperiment defineInvariant defineLock defineObjectType definePlugin
  defineScenario defineStrategy defineSyscall defineWorkload elide ensure fail fuzz parameter pointer run runExperiment
  runSystem byteOf halfOf struct syscalls word defineRemoteFunction weakThread Restart
  Interrupt defineStructure perCore signedWord`;
const TYPES = `
  Again Bench Cap CheckOptions CheckResult Counterexample Cpu Experiment FuzzOptions FuzzResult KernelContext
  KernelEntry KernelModel KernelState Lock MachineSpec Outcome Plugin Pointer Results Row RunOptions Sweep
  RunSystemOptions MemoryOrder SyscallResult SystemAtRest SystemBuilder Task User Field ObjectLocks`;

const names = (text) => text.trim().split(/\s+/).sort();

/** Each exported name with its doc comment. */
function exportsOf(path) {
  const options = { module: ts.ModuleKind.NodeNext, noLib: true, types: [] };
  const host = ts.createCompilerHost(options);
  // Only our own files are needed, and reading the libraries' types takes seconds.
  const program = ts.createProgram([path], options, {
    ...host,
    fileExists: (file) => !file.includes('node_modules', ROOT.length) && host.fileExists(file),
  });
  const checker = program.getTypeChecker();
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(path))).map((symbol) => ({
    name: symbol.name,
    comment: ts.displayPartsToString(checker.getAliasedSymbol(symbol).getDocumentationComment(checker)),
  }));
}

describe('the public API', () => {
  const exported = exportsOf(join(ROOT, 'index.ts'));

  it('has exactly these names', () => {
    expect(Object.keys(api).sort()).toEqual(names(VALUES));
    expect(exported.map(({ name }) => name).sort()).toEqual(names(VALUES + TYPES));
  });

  it('has a doc comment on each', () => {
    expect(exported.filter(({ comment }) => comment === '').map(({ name }) => name)).toEqual([]);
  });
});
