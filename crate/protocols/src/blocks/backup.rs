//! Saving the committed writes of a mobile that is presumed lost (PPTC §5.4.3).

use std::rc::Rc;

use commitlab_actor::{Address, Context, Item, NodeId, Role, Vocabulary};
use serde::{Deserialize, Serialize};

/// The writes of one fragment, as a mobile ships them to its agent.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Updates {
    site: NodeId,
    fragment: u16,
    /// Each as (item, delta).
    writes: Rc<[(Item, i32)]>,
}

impl Updates {
    /// Those of a fragment that has run at this node.
    pub fn of<V: Vocabulary>(cx: &Context<V>, fragment: u16) -> Self {
        let writes = cx.fragment(fragment).map(|own| own.writes().collect());
        Self {
            site: cx.me().node,
            fragment,
            writes: writes.unwrap_or_default(),
        }
    }

    /// The mobile's actor that wrote them.
    pub fn participant(&self) -> Address {
        Address::new(self.site, Role::Participant(self.fragment))
    }

    /// How many items a message takes to carry them.
    pub fn size(&self) -> u32 {
        self.writes.len() as u32
    }

    /// Where an agent sends them: to the next station. It needs
    /// [`Capability::ServiceHosts`](commitlab_actor::Capability::ServiceHosts).
    pub fn backup_server<V: Vocabulary>(&self, cx: &Context<V>) -> Address {
        Address::new(cx.host_after(cx.me().node, 1), Role::Backup(self.fragment))
    }

    /// Stores them at the backup server. They stand under their fragment's name, so a repeat replaces them.
    pub fn store<V: Vocabulary>(&self, cx: &mut Context<V>) {
        cx.store_for(self.site, self.fragment, &self.writes);
        cx.enter("stored");
    }
}
