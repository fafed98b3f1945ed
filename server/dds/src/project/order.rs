//! Dependency order.

/// The order to compile in, and for each source on a cycle the next source along it.
pub(super) struct Order {
    pub sequence: Vec<usize>,
    pub cycles: Vec<Option<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Waiting,
    /// At this depth of the path being followed.
    Open(usize),
    Done,
}

/// Puts each source after those that it `needs`. A chain can be as long as it likes: no recursion.
pub(super) fn sort(needs: &[Vec<usize>]) -> Order {
    let mut states = vec![State::Waiting; needs.len()];
    let mut order = Order {
        sequence: Vec::with_capacity(needs.len()),
        cycles: vec![None; needs.len()],
    };
    for start in 0..needs.len() {
        if states[start] != State::Waiting {
            continue;
        }
        states[start] = State::Open(0);
        let mut path = vec![(start, needs[start].iter())];
        while let Some((source, remaining)) = path.last_mut() {
            let source = *source;
            match remaining.next().map(|&next| (next, states[next])) {
                Some((next, State::Waiting)) => {
                    states[next] = State::Open(path.len());
                    path.push((next, needs[next].iter()));
                }
                Some((next, State::Open(depth))) => {
                    let mut following = next;
                    for (member, _) in path[depth..].iter().rev() {
                        if order.cycles[*member].is_some() {
                            break;
                        }
                        order.cycles[*member] = Some(following);
                        following = *member;
                    }
                }
                Some((_, State::Done)) => {}
                None => {
                    states[source] = State::Done;
                    order.sequence.push(source);
                    path.pop();
                }
            }
        }
    }
    order
}
