import type { JSX } from 'preact';
import type { PageData } from '../messages.ts';
import type { Settings } from '../settings.ts';

interface Props {
  readonly data: PageData;
  readonly settings: Settings;
  readonly onChange: (settings: Settings) => void;
}

/** A text field, or a menu if it has `choices`. */
export function Field({
  settings,
  onChange,
  name,
  label,
  choices,
}: Omit<Props, 'data'> & { name: keyof Settings; label: string; choices?: readonly string[] }): JSX.Element {
  const value = settings[name];
  const id = `setting-${name}`;
  const change = ({ currentTarget }: { currentTarget: { value: string } }): void =>
    onChange({ ...settings, [name]: currentTarget.value });
  return (
    <div class={`field ${name}`}>
      <label for={id}>{label}</label>
      {choices ? (
        <select id={id} value={value} onChange={change}>
          {[...new Set([...choices, value])].map((choice) => (
            <option key={choice}>{choice}</option>
          ))}
        </select>
      ) : (
        <input id={id} value={value} onInput={change} spellcheck={false} autocapitalize="off" />
      )}
    </div>
  );
}

export function SettingsForm({ data, ...form }: Props): JSX.Element {
  return (
    <details class="settings">
      <summary>Settings</summary>
      <fieldset>
        <legend>For Run and Step</legend>
        <Field {...form} name="workload" label="Workload" />
        <Field {...form} name="locks" label="Rival locks" />
        <Field {...form} name="strategies" label="Rival strategies" />
        <Field {...form} name="cores" label="Cores" />
        <Field {...form} name="ops" label="Operations per core" />
        <Field {...form} name="seed" label="Seed" />
        <Field {...form} name="set" label="Parameters" />
        <Field {...form} name="stepCores" label="Cores to step" choices={['2', '3', '4']} />
      </fieldset>
      <fieldset>
        <legend>For Check and Fuzz</legend>
        <Field {...form} name="memory" label="Memory model" choices={data.memoryModels} />
        <Field {...form} name="scenario" label="Scenario" />
        <Field {...form} name="checkCores" label="Cores to check" />
        <Field {...form} name="checkSet" label="Scenario's parameters" />
        <Field {...form} name="runs" label="Cases to fuzz" />
      </fieldset>
    </details>
  );
}
