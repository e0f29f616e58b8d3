const GAP = 14;

/** Shows text beside the pointer, in the page's `#tooltip`. With no text, it hides. */
export function showTooltip({ clientX, clientY }: MouseEvent, text: string | undefined): void {
  const tooltip = document.getElementById('tooltip') as HTMLElement;
  tooltip.hidden = !text;
  if (!text) return;
  tooltip.textContent = text;
  const { clientWidth, clientHeight } = document.documentElement;
  const fitsBelow = clientY + GAP + tooltip.offsetHeight < clientHeight;
  tooltip.style.left = `${Math.max(0, Math.min(clientX + GAP, clientWidth - tooltip.offsetWidth - GAP))}px`;
  tooltip.style.top = `${fitsBelow ? clientY + GAP : clientY - GAP - tooltip.offsetHeight}px`;
}
