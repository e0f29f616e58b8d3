import { render } from 'preact';
import type { LabData } from '../page-data.ts';
import { App } from './app.tsx';

const data = JSON.parse(document.getElementById('data')?.textContent ?? '') as LabData;
const root = document.getElementById('lab') as HTMLElement;
root.replaceChildren();
render(<App data={data} />, root);
