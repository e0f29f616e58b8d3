// Algorithms on a graph that is kept whole: for each vertex by its number, the edges that leave it.

export interface Edge {
  readonly to: number;
}

type Graph<Of extends Edge> = readonly (readonly Of[])[];

/** The strongly connected components that have a cycle (Tarjan, 1972). It keeps its own stack, since a path can be millions of edges long. */
export function componentsOf(graph: Graph<Edge>): Set<number>[] {
  const order = new Int32Array(graph.length);
  const lowest = new Int32Array(graph.length);
  const isDone = new Uint8Array(graph.length);
  const open: number[] = [];
  const path: { vertex: number; next: number }[] = [];
  const components: Set<number>[] = [];
  let entered = 0;

  function enter(vertex: number): void {
    entered++;
    order[vertex] = entered;
    lowest[vertex] = entered;
    open.push(vertex);
    path.push({ vertex, next: 0 });
  }

  function leave(vertex: number): void {
    path.pop();
    const parent = path.at(-1)?.vertex;
    if (parent !== undefined) lowest[parent] = Math.min(lowest[parent], lowest[vertex]);
    if (lowest[vertex] < order[vertex]) return;
    const component = open.splice(open.lastIndexOf(vertex));
    for (const member of component) isDone[member] = 1;
    const hasCycle = component.length > 1 || graph[vertex].some(({ to }) => to === vertex);
    if (hasCycle) components.push(new Set(component));
  }

  for (const [root, edges] of graph.entries()) {
    if (edges && order[root] === 0) enter(root);
    while (path.length > 0) {
      const step = path[path.length - 1];
      const edge = graph[step.vertex].at(step.next);
      step.next++;
      if (!edge) leave(step.vertex);
      else if (order[edge.to] === 0) enter(edge.to);
      else if (!isDone[edge.to]) lowest[step.vertex] = Math.min(lowest[step.vertex], order[edge.to]);
    }
  }
  return components;
}

/** The shortest path that ends in such an edge. There must be one. */
export function shortestPath<Of extends Edge>(graph: Graph<Of>, start: number, isGoal: (edge: Of) => boolean): Of[] {
  const cameBy = new Map<number, { from: number; edge: Of } | undefined>([[start, undefined]]);
  for (const vertex of cameBy.keys()) {
    const last = graph[vertex].find(isGoal);
    if (last) {
      const path = [last];
      for (let step = cameBy.get(vertex); step; step = cameBy.get(step.from)) path.push(step.edge);
      return path.reverse();
    }
    for (const edge of graph[vertex]) if (!cameBy.has(edge.to)) cameBy.set(edge.to, { from: vertex, edge });
  }
  throw new RangeError('No path leads to the goal.');
}
