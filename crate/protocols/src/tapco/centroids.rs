//! A host's most recent information on where the SSNs of its neighbourhood are (§3.2.1).

use std::collections::BTreeMap;

use commitlab_actor::NodeId;
use commitlab_actor::order::Arrange;
use serde::{Deserialize, Serialize};

use super::Cx;
use super::message::{Body, send_from_host};
use super::ssm::{Centroid, Endpoint, Neighbour, Neighbourhood, SsnId};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Centroids {
    /// Those that it has heard to have moved. The others are where the SSM first put them.
    moved: BTreeMap<SsnId, Centroid>,
}

impl Centroids {
    pub fn get(&self, cx: &mut Cx, ssn: SsnId) -> Centroid {
        match self.moved.get(&ssn) {
            Some(centroid) => *centroid,
            None => Neighbourhood::of(cx).first_centroid(ssn),
        }
    }

    /// Notes a centroid if it is news, and says whether it was.
    pub fn update(&mut self, cx: &mut Cx, ssn: SsnId, centroid: Centroid) -> bool {
        let is_news = centroid > self.get(cx, ssn);
        if is_news {
            self.moved.insert(ssn, centroid);
        }
        is_news
    }

    pub fn locate(&self, cx: &mut Cx, ssn: SsnId) -> Endpoint {
        Endpoint::Ssn(ssn, self.get(cx, ssn))
    }

    pub fn locate_neighbour(&self, cx: &mut Cx, ssn: SsnId, neighbour: Neighbour) -> Endpoint {
        match neighbour {
            Neighbour::Cluster(cluster) => self.locate(cx, ssn.of(cluster)),
            Neighbour::Source(source) => Endpoint::Host(source),
        }
    }

    /// Tells a host where an SSN is.
    pub fn inform(&self, cx: &mut Cx, host: NodeId, ssn: SsnId) {
        let centroid = self.get(cx, ssn);
        send_from_host(cx, Endpoint::Host(host), Body::Centroid(ssn, centroid));
    }

    /// §3.2.1: a new centroid informs the SSN's children. The paper tells the parent before the move, and we tell it now.
    /// It also informs those who could succeed it, and the host that `prompted` the change.
    pub fn announce(&self, cx: &mut Cx, ssn: SsnId, prompted: NodeId) {
        let ssm = Neighbourhood::of(cx);
        let mut hosts = vec![prompted];
        hosts.extend(ssm.candidates(ssn));
        for neighbour in ssm.neighbours(ssn) {
            hosts.push(self.locate_neighbour(cx, ssn, neighbour).host());
        }
        hosts.arrange();
        hosts.dedup();

        let me = cx.me().node;
        cx.show_group(|| ssm.group(ssn, me));
        for host in hosts {
            if host != me {
                self.inform(cx, host, ssn);
            }
        }
    }
}
