import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Diagnosis } from '../../check/counterexample/counterexample.ts';
import type { Finding } from '../messages.ts';
import { Stepper } from './stepper.tsx';

const VERDICTS = { pass: '✓ Pass', violation: '✗ Violation', incomplete: '? Incomplete' };

type OnPlace = (place?: string) => void;

function Steps({ steps, cycleFrom, onPlace }: Diagnosis & { readonly onPlace: OnPlace }): JSX.Element {
  const [index, setIndex] = useState(0);
  const frame = useRef<HTMLDivElement>(null);
  const { place, buffered = [] } = steps[index];
  useLayoutEffect(() => {
    onPlace(place);
    const box = frame.current as HTMLElement;
    box.scrollTop = (box.querySelector('[aria-current=step]') as HTMLElement).offsetTop - box.clientHeight / 2;
  }, [index]);
  const cores = [...new Set(steps.map(({ core }) => core))].sort((a, b) => a - b);
  const bufferOf = (core: number): string[] => buffered.filter((store) => store.core === core).map(({ text }) => text);
  return (
    <>
      <Stepper index={index} count={steps.length} onMove={setIndex} />
      <div class="scroll" ref={frame} tabIndex={0}>
        <table class="steps">
          <thead>
            <tr>
              <th class="position">#</th>
              {cores.map((core) => (
                <th key={core}>core {core}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {steps.map((step, row) => (
              <tr
                key={row}
                class={row > index ? 'ahead' : ''}
                aria-current={row === index && 'step'}
                onClick={() => setIndex(row)}
              >
                <td class="position">{row === index ? '▶' : row + 1}</td>
                {cores.map((core) => (
                  <td key={core}>
                    {core === step.core && (
                      <>
                        {row === cycleFrom && <b>From here on, again and again: </b>}
                        {step.text} <small>{step.place}</small>
                      </>
                    )}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
          <tfoot hidden={steps.every((step) => !step.buffered)}>
            <tr>
              <td />
              {cores.map((core) => (
                <td key={core}>
                  <b>Store buffer:</b> {bufferOf(core).join('; ') || 'empty'}
                </td>
              ))}
            </tr>
          </tfoot>
        </table>
      </div>
    </>
  );
}

function CounterexampleView({
  diagnosis,
  onPlace,
}: {
  readonly diagnosis: Diagnosis;
  readonly onPlace: OnPlace;
}): JSX.Element {
  const { rule, message, simplified, details, setup, steps, differences } = diagnosis;
  const differing = differences.map(({ path, expected, actual }) => `${path} should be ${expected}, and is ${actual}`);
  return (
    <>
      <p>
        <b>{rule}:</b> {message}
      </p>
      {[...(simplified ? [simplified] : []), ...details, ...differing].map((line, index) => (
        <p key={index} class="small">
          {line}
        </p>
      ))}
      {setup.length > 0 && (
        <details>
          <summary>The case</summary>
          <pre>{setup.join('\n')}</pre>
        </details>
      )}
      {steps.length > 0 && <Steps {...diagnosis} onPlace={onPlace} />}
    </>
  );
}

export function FindingsView({
  findings,
  onPlace,
}: {
  readonly findings: readonly Finding[];
  readonly onPlace: OnPlace;
}): JSX.Element {
  return (
    <>
      {findings.map(({ name, verdict, remarks, counterexample }) => (
        <article key={name} class={`finding ${verdict}`}>
          <h3>
            {VERDICTS[verdict]}
            {name && `: ${name}`}
          </h3>
          {remarks.filter(Boolean).map((remark) => (
            <p key={remark} class="small">
              {remark}
            </p>
          ))}
          {counterexample && <CounterexampleView diagnosis={counterexample} onPlace={onPlace} />}
        </article>
      ))}
    </>
  );
}
