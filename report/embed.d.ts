/** A script or a style sheet, bundled for a browser by scripts/embed.js. */
declare module '*?embed' {
  const text: string;
  export default text;
}
