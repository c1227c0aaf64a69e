//! The strongly connected components of a directed graph, given as each vertex's successors.

/// For each vertex the number of its component, or nothing if it lies on no cycle. The graph has no loops. This is
/// Kosaraju's algorithm, with no recursion.
pub fn cyclic_components(successors: &[Vec<usize>]) -> Vec<Option<usize>> {
    let mut predecessors = vec![Vec::new(); successors.len()];
    for (from, targets) in successors.iter().enumerate() {
        for to in targets {
            predecessors[*to].push(from);
        }
    }
    let mut seen = vec![false; successors.len()];
    let finished: Vec<_> = (0..successors.len())
        .flat_map(|root| post_order(successors, root, &mut seen))
        .collect();
    seen.fill(false);
    let mut components = vec![None; successors.len()];
    for root in finished.into_iter().rev() {
        let members = post_order(&predecessors, root, &mut seen);
        if members.len() > 1 {
            for member in members {
                components[member] = Some(root);
            }
        }
    }
    components
}

/// The vertices not yet `seen` that `root` reaches, each after all that it leads to.
fn post_order(edges: &[Vec<usize>], root: usize, seen: &mut [bool]) -> Vec<usize> {
    let mut order = Vec::new();
    let mut path = Vec::new();
    if !std::mem::replace(&mut seen[root], true) {
        path.push((root, edges[root].iter()));
    }
    while let Some((vertex, unexplored)) = path.last_mut() {
        match unexplored.next() {
            Some(&next) if !std::mem::replace(&mut seen[next], true) => {
                path.push((next, edges[next].iter()))
            }
            Some(_) => {}
            None => {
                order.push(*vertex);
                path.pop();
            }
        }
    }
    order
}
