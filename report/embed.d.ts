/** A script or a style sheet, bundled for a browser by scripts/embed.js, with the licence notices of its libraries. */
declare module '*?embed' {
  const text: string;
  export default text;
}

/** A file's own text. */
declare module '*?source' {
  const text: string;
  export default text;
}

/** A script bundled for a browser, with its source map: the JSON of `{ code, map }`, gzipped, in base 64. */
declare module '*?packed' {
  /** The licence notices of its libraries, as a comment for the page's script. */
  export const notices: string;
  const text: string;
  export default text;
}
