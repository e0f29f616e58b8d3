/** Stands in for linkedom in a page's bundle, where there is a real document to draw in. */
export const parseHTML = (): { document: Document } => ({ document });
