import fc from 'fast-check';
import { VariableAudit } from '../../machine/variables/audit.ts';
import type { Catalog } from '../../plugins/catalog.ts';
import { getOrInsert } from '../../support/maps.ts';
import { mix, Random } from '../../support/random.ts';
import type { SystemUnderTest } from '../counterexample/counterexample.ts';
import { benchFor } from '../options.ts';
import { bootCase } from './boot-case.ts';
import type { FuzzCase } from './case.ts';
import { CaseGenerator } from './generate.ts';
import { Scout, type Scouted } from './scout/scout.ts';
import { SerialKernel } from './scout/serial-kernel.ts';
import type { CaseUnderTest } from './shrinker.ts';

/** What a campaign tests. Each case follows from the seed and its own number, so any subset can be run anywhere. */
export interface Campaign extends Pick<SystemUnderTest, 'strategy' | 'lock' | 'params' | 'memory'> {
  /** Null for 2 to 4, by turns. */
  readonly cores: number | null;
  readonly seed: number;
}

const CORES = [2, 3, 2, 3, 4];
export const TICKS = 4;
/** If plug-ins have syscalls, one case in so many comes from a scout. */
const CASES_PER_SCOUTED = 3;
/** A long campaign sends out new scouts after so many cases. */
const CASES_PER_SCOUTING = 600;

/** What scouts have found. Campaigns that differ only in their strategy share it. */
const SCOUTED = new WeakMap<Catalog, Map<string, Scouted>>();

/** Draws the cases of one campaign, by their numbers. */
export class CaseSource {
  private readonly generator: CaseGenerator;

  constructor(
    private readonly campaign: Campaign,
    private readonly catalog: Catalog,
  ) {
    this.generator = new CaseGenerator(catalog);
  }

  /** Has fast-check shrink a case, by asking `fails` of smaller and smaller ones. */
  shrink(number: number, fails: (subject: CaseUnderTest) => boolean): void {
    const holds = ([drawn]: [FuzzCase, number]): boolean => !fails(this.underTest(drawn, number));
    fc.check(fc.property(this.arbitraryFor(number), holds), this.parametersFor(number));
  }

  /** A case, and the seed of its schedule. */
  draw(number: number): [CaseUnderTest, number] {
    const [[drawn, schedule]] = fc.sample(this.arbitraryFor(number), this.parametersFor(number));
    return [this.underTest(drawn, number), schedule];
  }

  private coresFor(number: number): number {
    return this.campaign.cores ?? CORES[number % CORES.length];
  }

  private arbitraryFor(number: number): fc.Arbitrary<[FuzzCase, number]> {
    const mixer = new Random(this.campaign.seed, number);
    const scouted = this.scoutedFor(number);
    const cases = scouted
      ? this.generator.scouted(mixer, scouted)
      : this.generator.arbitrary(mixer, this.coresFor(number));
    return fc.tuple(cases, fc.noShrink(fc.nat()));
  }

  /** Undefined for a case that is drawn with no guidance. */
  scoutedFor(number: number): Scouted | undefined {
    if (this.generator.added.length === 0 || number % CASES_PER_SCOUTED !== CASES_PER_SCOUTED - 1) return undefined;
    const { seed, params } = this.campaign;
    const cores = this.coresFor(number);
    const round = Math.floor(number / CASES_PER_SCOUTING);
    const known = getOrInsert(SCOUTED, this.catalog, () => new Map<string, Scouted>());
    return getOrInsert(known, JSON.stringify([seed, params, cores, round]), () => this.scout(cores, round));
  }

  private scout(cores: number, round: number): Scouted {
    const { catalog, generator, campaign } = this;
    const random = new Random(mix(campaign.seed) + cores, -1 - round);
    const [base] = fc.sample(generator.stage(cores), { seed: random.below(2 ** 31), numRuns: 1, unbiased: true });
    // Its entries run one at a time, so they need no strategy, and what it finds is the same for all.
    const bench = benchFor({ ...campaign, strategy: 'none', lock: null, cores, ticks: 0, case: base }, catalog);
    const kernel = new SerialKernel(bootCase(bench, base, catalog), new VariableAudit());
    return new Scout(kernel, base, generator.calls, catalog, random).explore();
  }

  private parametersFor(number: number): { seed: number; numRuns: 1; unbiased: true } {
    return { seed: mix(mix(this.campaign.seed) + number), numRuns: 1, unbiased: true };
  }

  private underTest(drawn: FuzzCase, number: number): CaseUnderTest {
    const { strategy, lock, params, memory } = this.campaign;
    return { strategy, lock, params, memory, cores: this.coresFor(number), ticks: TICKS, case: drawn };
  }
}
