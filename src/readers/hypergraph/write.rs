//! A network in the Hypergraph Interchange Format.

use crate::network::Network;

impl Network {
    /// The network in the Hypergraph Interchange Format, which keeps its triangles but not its directions.
    pub fn to_hif(&self) -> String {
        let labels =
            Vec::from_iter(self.nodes().iter().map(|label| serde_json::Value::from(label.as_str()).to_string()));
        let pairs = self.edges().map(|(a, b, weight)| (vec![a, b], weight));
        let (mut edges, mut incidences) = (Vec::new(), Vec::new());
        for (id, (nodes, weight)) in pairs.chain(self.triangles().map(|own| (own.0.to_vec(), own.1))).enumerate() {
            // XGI reads a weight only from `attrs`.
            edges.push(format!(r#"{{"edge": {id}, "attrs": {{"weight": {weight:?}}}}}"#));
            incidences.extend(nodes.into_iter().map(|node| format!(r#"{{"edge": {id}, "node": {}}}"#, labels[node])));
        }
        let nodes = Vec::from_iter(labels.iter().map(|label| format!(r#"{{"node": {label}}}"#)));
        let [nodes, edges, incidences] = [nodes, edges, incidences].map(|records| records.join(",\n"));
        format!(
            "{{\"network-type\": \"undirected\",\n\"nodes\": [\n{nodes}],\n\"edges\": [\n{edges}],\n\
             \"incidences\": [\n{incidences}]}}\n"
        )
    }

    /// The ending and the text of a file that holds all of it.
    pub(crate) fn to_file(&self) -> (&'static str, String) {
        if self.triangles().len() > 0 { ("json", self.to_hif()) } else { ("graphml", self.to_graphml()) }
    }
}
