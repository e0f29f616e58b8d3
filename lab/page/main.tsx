import { render } from 'preact';
import type { PageData } from '../messages.ts';
import { App } from './app.tsx';

const data = JSON.parse(document.getElementById('data')?.textContent ?? '') as PageData;
const root = document.getElementById('lab') as HTMLElement;
root.replaceChildren();
render(<App data={data} />, root);
