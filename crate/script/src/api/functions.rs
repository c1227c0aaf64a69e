//! The functions that reach the actor's node. They have the names and the groups of the methods of
//! [`Context`](commitlab_actor::Context).

use commitlab_actor::{Capability, Duration};
use rhai::Dynamic;

use super::Body::{Action, Question};
use super::{Function, VOTES};

pub const GROUPS: &[(&str, &[Function])] = &[
    ("The node itself", NODE),
    ("Messages", MESSAGES),
    ("Timers", TIMERS),
    ("The log", LOG),
    ("The database", DATABASE),
    ("The history", HISTORY),
    ("What needs an assumption", ASSUMED),
];

const NODE: &[Function] = &[
    Function {
        signature: "me()",
        help: "This actor's address.",
        body: Question(|node, _| Ok(Dynamic::from(node.cx.me()))),
    },
    Function {
        signature: "home()",
        help: "This node's home: for a mobile, the station that hosts its coordinator and its agent. A fixed node is its own home.",
        body: Question(|node, _| Ok(Dynamic::from(node.cx.own_profile().home))),
    },
    Function {
        signature: "now()",
        help: "What this node's clock reads, as the duration since the run began. Another node's clock may differ.",
        body: Question(|node, _| Ok(Dynamic::from(Duration(node.cx.now().0)))),
    },
    Function {
        signature: "option(name)",
        help: "The value of an option. Every script has the durations \"vote_timeout\", \"resend\" and \"lifetime\", which it shares \
               with the built-in protocols. It declares any others itself.",
        body: Question(|node, arguments| node.option(arguments)),
    },
];

const MESSAGES: &[Function] = &[
    Function {
        signature: "address(node, role, [index])",
        help: "The address of a role at a node, such as address(home(), \"coordinator\"). An index tells several actors of one role \
               apart. The actor starts when its first message arrives.",
        body: Question(|node, arguments| node.address(arguments)),
    },
    Function {
        signature: "send(to, kind, [content])",
        help: "Sends a message to an address. It may be lost, late or repeated. The content is any value, and the diagram shows it if it \
               is a name such as \"yes\", or a map with such an entry says. Fragments in it make the message larger.",
        body: Action(|node, arguments| node.send(arguments, false)),
    },
    Function {
        signature: "reply(to, kind, [content])",
        help: "Like send, for the answer to a request. The two differ only in the world where links fail per use: there an answer \
               shares the luck of its request.",
        body: Action(|node, arguments| node.send(arguments, true)),
    },
];

const TIMERS: &[Function] = &[
    Function {
        signature: "set(timer, after)",
        help: "Starts a timer, or restarts it, as in set(\"timeout\", option(\"vote_timeout\")). A crash cancels it.",
        body: Action(|node, arguments| node.set(arguments, false)),
    },
    Function {
        signature: "repeat(timer, after)",
        help: "Like set, and the timer rings again and again until it is cancelled. The wait doubles each time, up to twelve times the \
               first.",
        body: Action(|node, arguments| node.set(arguments, true)),
    },
    Function {
        signature: "cancel(timer)",
        help: "Stops a timer, if it is running.",
        body: Question(|node, arguments| node.cancel(arguments)),
    },
    Function {
        signature: "is_set(timer)",
        help: "Whether a timer is running.",
        body: Question(|node, arguments| Ok(node.cx.is_set(node.timer(arguments)?).into())),
    },
];

const LOG: &[Function] = &[
    Function {
        signature: "force(name, [content])",
        help: "Appends a record to this actor's log, durably. After a crash, on_recover gets it back.",
        body: Action(|node, arguments| node.force(arguments)),
    },
    Function {
        signature: "checkpoint(name, [content])",
        help: "Forces a record that replaces all earlier ones.",
        body: Action(|node, arguments| node.checkpoint(arguments)),
    },
    Function {
        signature: "end()",
        help: "Writes an end record, which is not forced. A restart then passes this actor by, and it recovers only if a message comes \
               for it.",
        body: Action(|node, _| {
            node.cx.end();
            Ok(Dynamic::UNIT)
        }),
    },
    Function {
        signature: "has_ended()",
        help: "Whether the log closes with an end record, or is empty.",
        body: Question(|node, _| Ok(node.cx.has_ended().into())),
    },
];

const DATABASE: &[Function] = &[
    Function {
        signature: "run(fragment)",
        help: "Runs this participant's fragment in its node's database, unless that knows it already. on_executed or on_failed follows.",
        body: Action(|node, arguments| node.run(arguments)),
    },
    Function {
        signature: "status()",
        help: "Where this participant's fragment stands: \"unknown\", \"running\", \"executed\", \"prepared\", \"committed\", \
               \"rolled-back\" or \"compensated\". A crash makes it \"unknown\" again, unless it is finished or its prepare was forced.",
        body: Question(|node, _| node.status()),
    },
    Function {
        signature: "fragment()",
        help: "This participant's fragment, or () while its status is \"unknown\".",
        body: Question(|node, _| {
            let fragment = node.cx.fragment(node.fragment()?);
            Ok(fragment.map_or(Dynamic::UNIT, Dynamic::from))
        }),
    },
    Function {
        signature: "prepare(durability, [content])",
        help: "Makes an executed fragment ready to commit. With \"forced\" it survives a crash, with its locks and a record named \
               \"prepare\" that holds the content. With \"volatile\" a crash loses it.",
        body: Action(|node, arguments| node.prepare(arguments)),
    },
    Function {
        signature: "commit()",
        help: "Commits this participant's fragment durably, and frees its locks. It does nothing unless the fragment is executed or \
               prepared.",
        body: Action(|node, _| {
            node.cx.commit(node.fragment()?);
            Ok(Dynamic::UNIT)
        }),
    },
    Function {
        signature: "roll_back()",
        help: "Undoes this participant's fragment, and frees its locks. It does nothing if the fragment is unknown or finished.",
        body: Action(|node, _| {
            node.cx.roll_back(node.fragment()?);
            Ok(Dynamic::UNIT)
        }),
    },
    Function {
        signature: "compensate()",
        help: "Undoes a committed fragment, if that is undoable, by a transaction of its own. on_executed follows, or on_failed if it \
               must be tried again.",
        body: Action(|node, _| {
            node.cx.compensate(node.fragment()?);
            Ok(Dynamic::UNIT)
        }),
    },
];

const HISTORY: &[Function] = &[
    Function {
        signature: "vote(word)",
        help: "Casts this participant's vote, \"yes\" or \"no\". The checker goes by it, and counts a Yes only after a prepare \
               or a commit. A participant that recovers and says Yes again must also vote again. Telling anyone is up to the script.",
        body: Action(|node, arguments| {
            node.cx.vote(node.fragment()?, arguments.word(0, &VOTES)?);
            Ok(Dynamic::UNIT)
        }),
    },
    Function {
        signature: "decide(outcome, [cause])",
        help: "Notes that this node has reached or learnt the outcome, \"commit\" or \"abort\". The checker and the metrics go by it. \
               The first decision's cause, such as \"timeout\", splits the abort rate.",
        body: Action(|node, arguments| node.decide(arguments)),
    },
    Function {
        signature: "enter(state)",
        help: "Names the state that this actor is now in, for the diagram.",
        body: Action(|node, arguments| {
            node.cx.enter(node.name(arguments, 0)?.name);
            Ok(Dynamic::UNIT)
        }),
    },
    Function {
        signature: "print(value)",
        help: "Shows a value in the diagram, at this step.",
        body: Action(|node, arguments| node.print(arguments)),
    },
];

const ASSUMED: &[Function] = &[
    Function {
        signature: "home_of(node)",
        help: "Another node's home. It needs the assumption homes.",
        body: Question(|node, arguments| {
            node.assume(Capability::Homes, "homes")?;
            Ok(Dynamic::from(node.cx.home_of(arguments.node(0)?)))
        }),
    },
    Function {
        signature: "host_after(node, places)",
        help: "The station that comes so many places after a node, in a ring of them all. It needs the assumption service-hosts.",
        body: Question(|node, arguments| {
            node.assume(Capability::ServiceHosts, "service-hosts")?;
            let places = arguments.count::<u16>(1)?.into();
            Ok(Dynamic::from(
                node.cx.host_after(arguments.node(0)?, places),
            ))
        }),
    },
    Function {
        signature: "link_is_up(node)",
        help: "Whether the first hop towards a node is up. A mobile senses its own link. A station senses a mobile that it serves, \
               which needs the assumption link-sensing. For anyone else it is true.",
        body: Question(|node, arguments| Ok(node.link_is_up(arguments)?.into())),
    },
    Function {
        signature: "await_link(node)",
        help: "If link_is_up(node) is false, asks for on_link when it turns true.",
        body: Question(|node, arguments| node.await_link(arguments)),
    },
];
