use commitlab_actor::{Context, Duration, NodeId, Vocabulary};
const SHORTEST: Duration = Duration::millis(1);

/// A little more than the longest that a question and its answer can take between two nodes.
pub fn round_trip<V: Vocabulary>(cx: &Context<V>, a: NodeId, b: NodeId) -> Duration {
    let delay = |node| cx.profile(node).delay.high;
    let one_way = match (a.is_mobile(), b.is_mobile()) {
        (true, true) => delay(a) + delay(b),
        (true, false) => delay(a),
        (false, _) => delay(b),
    };
    one_way * 2 + SHORTEST
}
