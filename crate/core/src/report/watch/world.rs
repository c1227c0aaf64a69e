//! The world at one instant: who is in which room or cell, or where in the field.

use std::collections::BTreeMap;

use super::Panel;
use super::inspector::{self, Condition};
use crate::model::{Event, NodeId, NodeKind, Time, gather};
use crate::report::svg::{BLUE, FAINT, GREEN, GROUND, INK, LINE, PAPER, Point, RED, Svg, fitted};
use crate::report::wording::words;
use crate::world::{ConnectivitySettings, WaypointSettings, fixed_room};

const WIDTH: f32 = 290.0;
/// Nodes that take no part are drawn as dots, up to this many.
const BYSTANDERS: usize = 1000;
const MOST_GROUPS: usize = 12;
/// With more lanes than this, no node is named.
const MOST_NAMED: usize = 40;

struct Figure {
    node: NodeId,
    condition: Condition,
    is_named: bool,
}

impl Figure {
    fn is_down(&self) -> bool {
        self.condition.crashed || self.condition.lost
    }

    fn draw(&self, svg: &mut Svg, (x, y): Point) {
        let colour = if self.is_down() {
            RED
        } else if self.condition.offline || self.condition.apart {
            FAINT
        } else {
            BLUE
        };
        let (fill, ink) = if colour == FAINT {
            (PAPER, INK)
        } else {
            (colour, PAPER)
        };
        if !self.is_named {
            return svg.circle(
                (x, y),
                2.0,
                if colour == BLUE { LINE } else { fill },
                if colour == BLUE { LINE } else { colour },
            );
        }
        svg.raw(format_args!(r#"<g data-node="{}">"#, self.node));
        svg.title(&words::node(self.node));
        let corners = if self.node.is_mobile() { 9 } else { 2 };
        svg.rectangle(
            (x - 17.0, y - 9.0),
            (34.0, 18.0),
            fill,
            &format!(r#"rx="{corners}" stroke="{colour}""#),
        );
        svg.text(
            (x, y + 3.5),
            &self.node.to_string(),
            ink,
            r#"font-size="10" text-anchor="middle""#,
        );
        svg.raw(format_args!("</g>"));
    }
}

/// Boxes in two columns, each with its named nodes and then its dots.
fn groups(figures: &[Figure], group: impl Fn(&Figure) -> (u32, String)) -> String {
    const BOX: f32 = WIDTH / 2.0 - 4.0;
    let mut groups = BTreeMap::<_, Vec<&Figure>>::new();
    for figure in figures {
        groups.entry(group(figure)).or_default().push(figure);
    }
    if groups.len() > MOST_GROUPS {
        groups.retain(|_, members| members.iter().any(|member| member.is_named));
    }
    let mut svg = Svg::default();
    let mut top = 1.0;
    for pair in Vec::from_iter(groups.into_iter().take(MOST_GROUPS)).chunks(2) {
        let mut contents = Vec::new();
        let mut height = 0.0_f32;
        for ((_, title), members) in pair {
            let mut content = Svg::default();
            let (named, dots) = members
                .iter()
                .partition::<Vec<&Figure>, _>(|own| own.is_named);
            content.text(
                (6.0, 14.0),
                &fitted(&format!("{title} ({})", members.len()), 11, BOX - 8.0),
                FAINT,
                "",
            );
            for (index, own) in named.iter().enumerate() {
                own.draw(
                    &mut content,
                    (
                        25.0 + (index % 3) as f32 * 40.0,
                        31.0 + (index / 3) as f32 * 22.0,
                    ),
                );
            }
            let below = 25.0 + named.len().div_ceil(3) as f32 * 22.0;
            let dots = &dots[..dots.len().min(105)];
            for (index, own) in dots.iter().enumerate() {
                own.draw(
                    &mut content,
                    (
                        9.0 + (index % 21) as f32 * 6.1,
                        below + (index / 21) as f32 * 6.0,
                    ),
                );
            }
            height = height.max(below + dots.len().div_ceil(21) as f32 * 6.0 + 2.0);
            contents.push(content);
        }
        for (column, content) in contents.iter().enumerate() {
            let corner = (1.0 + column as f32 * (BOX + 6.0), top);
            svg.rectangle(
                corner,
                (BOX, height),
                GROUND,
                &format!(r#"rx="6" stroke="{LINE}""#),
            );
            svg.place(corner, content);
        }
        top += height + 6.0;
    }
    svg.finish((0.0, 0.0), (WIDTH, top))
}

/// Radio links are faint, and the edges of a protocol's tree of clusters are bold.
fn draw_field(
    panel: &Panel,
    figures: &[Figure],
    field: &WaypointSettings,
    heights: &[f32],
    y: f32,
) -> String {
    let mut svg = Svg::default();
    let scale = (WIDTH - 40.0) / field.field as f32;
    let spot = |figure: &Figure| {
        figure
            .condition
            .place
            .map(|[x, y]| (20.0 + x * scale, 20.0 + y * scale))
    };
    let spots: BTreeMap<_, _> = gather(
        figures
            .iter()
            .filter_map(|figure| Some((figure.node, spot(figure)?))),
    );
    svg.rectangle(
        (1.0, 1.0),
        (WIDTH - 2.0, WIDTH - 2.0),
        GROUND,
        &format!(r#"rx="6" stroke="{LINE}""#),
    );
    let on_air = Vec::from_iter(
        figures
            .iter()
            .filter(|own| !own.is_down() && !own.condition.offline)
            .filter_map(spot),
    );
    if on_air.len() <= 60 {
        for (index, a) in on_air.iter().enumerate() {
            let near = on_air[..index]
                .iter()
                .filter(|b| libm::hypotf(a.0 - b.0, a.1 - b.1) <= field.range as f32 * scale);
            for b in near {
                svg.line(*a, *b, LINE, r#"stroke-opacity="0.35""#);
            }
        }
    }
    let mut clusters = BTreeMap::new();
    for index in panel.clusters.iter().filter(|index| heights[**index] <= y) {
        if let Event::Cluster {
            cluster,
            name,
            node,
            parent,
            members,
        } = &panel.recording.events[*index].event
        {
            clusters.insert(*cluster, (*name, *node, *parent, members));
        }
    }
    for (_, leader, parent, members) in clusters.values() {
        let above = parent
            .and_then(|parent| clusters.get(&parent))
            .map(|parent| (parent.1, 2.5));
        let is_leaf = |member: &&NodeId| {
            !clusters
                .values()
                .any(|other| other.3.len() < members.len() && other.3.contains(member))
        };
        for (other, width) in members
            .iter()
            .filter(is_leaf)
            .map(|member| (*member, 1.2))
            .chain(above)
        {
            if let Some((a, b)) = spots.get(leader).zip(spots.get(&other)) {
                svg.line(*a, *b, GREEN, &format!(r#"stroke-width="{width}""#));
            }
        }
    }
    for figure in figures.iter().rev() {
        if let Some(at) = spot(figure) {
            figure.draw(&mut svg, at);
        }
    }
    let mut titles = BTreeMap::<_, Vec<_>>::new();
    for (name, leader, ..) in clusters.values() {
        titles.entry(leader).or_default().push(*name);
    }
    for (names, (x, y)) in titles
        .iter()
        .filter_map(|(leader, names)| Some((names, spots.get(leader)?)))
    {
        svg.label(
            (x.clamp(50.0, WIDTH - 50.0), y - 11.0),
            &fitted(&names.join(", "), 10, 100.0),
            GREEN,
            r#"font-size="10" text-anchor="middle""#,
        );
    }
    let tree = if clusters.is_empty() {
        ""
    } else {
        " Green: the tree."
    };
    svg.text(
        (2.0, WIDTH + 12.0),
        &format!("{} m square. Grey: in radio range.{tree}", field.field),
        FAINT,
        r#"font-size="10""#,
    );
    svg.finish((0.0, 0.0), (WIDTH, WIDTH + 16.0))
}

pub(super) fn draw(panel: &Panel, heights: &[f32], now: (f32, Time)) -> String {
    let world = &panel.recording.run_index.simulation.scenario.world;
    let lanes = &panel.marks.lanes;
    let named = if lanes.len() <= MOST_NAMED {
        Vec::from_iter(lanes.iter().map(|lane| lane.node))
    } else {
        Vec::new()
    };
    let others = world
        .nodes
        .all()
        .filter(|node| !named.contains(node))
        .take(BYSTANDERS);
    let figure = |node| Figure {
        node,
        condition: inspector::condition_of(panel, node, heights, now),
        is_named: named.contains(&node),
    };
    let figures = Vec::from_iter(named.iter().copied().chain(others).map(figure));
    let station = |node: NodeId| (node.index(), format!("Cell of {}", words::node(node)));
    match &world.connectivity {
        ConnectivitySettings::Waypoint(_, field) => {
            draw_field(panel, &figures, field, heights, now.0)
        }
        ConnectivitySettings::Rooms(settings, _) => groups(&figures, |figure| {
            let room = figure
                .condition
                .room
                .unwrap_or(fixed_room(figure.node, settings.rooms));
            (room, format!("Room {room}"))
        }),
        connectivity => groups(
            &figures,
            |Figure {
                 node, condition, ..
             }| {
                if condition.apart {
                    (u32::MAX, "Partitioned".into())
                } else {
                    match node.kind() {
                        NodeKind::Mobile if let Some(cell) = condition.station => station(cell),
                        NodeKind::Station
                            if matches!(connectivity, ConnectivitySettings::Cells(..)) =>
                        {
                            station(*node)
                        }
                        _ if condition.offline => (u32::MAX - 1, "Offline".into()),
                        NodeKind::Mobile => (0, "On the air".into()),
                        _ => (u32::MAX - 2, "On the wire".into()),
                    }
                }
            },
        ),
    }
}
