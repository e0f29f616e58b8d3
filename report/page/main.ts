import { saveFile } from './save-file.ts';
import { showTooltip } from './tooltip.ts';

// This runs in the reader's browser. The report is complete without it.

const MOST_TIPS = 8;
const tips = new Map<Node | null, string>();

for (const button of document.querySelectorAll<HTMLButtonElement>('button[data-save]')) {
  const svg = button.closest('figure')?.querySelector('svg') as SVGSVGElement;
  const file = new Blob([new XMLSerializer().serializeToString(svg)], { type: 'image/svg+xml' });
  button.addEventListener('click', () => saveFile(button.dataset.save as string, file));
  // The saved file keeps its titles. Here they give way to tooltips that come at once.
  for (const title of svg.querySelectorAll('title')) {
    tips.set(title.parentNode, title.textContent);
    title.parentElement?.setAttribute('aria-label', title.textContent);
    title.remove();
  }
}

// Points often lie on top of each other, so the tooltip covers all that are under the pointer.
document.addEventListener('pointermove', (event) => {
  const found = document.elementsFromPoint(event.clientX, event.clientY).flatMap((each) => tips.get(each) ?? []);
  showTooltip(event, found.slice(0, MOST_TIPS).join('\n'));
});
