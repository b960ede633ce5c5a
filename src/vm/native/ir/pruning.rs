//! Takes out of a graph what nothing needs, since Cranelift's time grows with all that it is given.

use super::{Condition, Ending, ExitId, Graph, Node, Unary, Val, Width};

impl Condition {
    fn inputs(self) -> [Val; 2] {
        [self.left, self.right]
    }
}

impl Graph {
    fn visit_exit(&self, exit: ExitId, inputs: &mut Vec<Val>) {
        let snapshot = self.snapshot(exit);
        inputs.extend(snapshot.values.iter().map(|&(_, value)| value).chain(snapshot.steps));
    }

    fn visit_node(&self, value: Val, inputs: &mut Vec<Val>) {
        match self.node(value) {
            Node::Word(_)
            | Node::Double(_)
            | Node::Parameter { .. }
            | Node::Placeholder
            | Node::StackPointer => {}
            &Node::Unary(_, input) | &Node::StepsAfter(input) => inputs.push(input),
            &Node::Binary(_, left, right) => inputs.extend([left, right]),
            &Node::Select(when, then, otherwise) => inputs.extend([when.left, when.right, then, otherwise]),
            &Node::Load(_, address) => inputs.push(address.base),
            &Node::Store(_, address, value) => inputs.extend([address.base, value]),
            Node::Call(call) => inputs.extend(&call.arguments),
            Node::Seldom(when, call, usual) => {
                inputs.extend(call.arguments.iter().chain(&when.inputs()).chain([usual]))
            }
            Node::CallRegion(code, arguments) => inputs.extend(arguments.iter().chain([code])),
            &Node::Guard(condition, exit) => {
                inputs.extend(condition.inputs());
                self.visit_exit(exit, inputs);
            }
            &Node::Retain(when, object) | &Node::Release(when, object, _) => {
                inputs.extend(when.into_iter().flat_map(Condition::inputs).chain([object]));
            }
        }
    }

    fn has_effect(&self, value: Val) -> bool {
        use Node::*;
        !matches!(self.node(value), Unary(..) | Binary(..) | Select(..) | Load(..) | StepsAfter(_))
    }

    /// How often each value is used by what has an effect, directly or not.
    fn count_uses(&self) -> Vec<u32> {
        let (mut uses, mut found) = (vec![0; self.nodes.len()], Vec::new());
        let mut arguments_for = vec![Vec::new(); self.nodes.len()];
        for block in &self.blocks {
            found.extend(block.nodes.iter().filter(|&&value| self.has_effect(value)));
            match &block.ending {
                Ending::Open => {}
                Ending::Jump(target, arguments) => {
                    for (parameter, &argument) in
                        self.blocks[target.0 as usize].parameters.iter().zip(arguments)
                    {
                        arguments_for[parameter.0 as usize].push(argument);
                    }
                }
                Ending::Branch(condition, ..) => found.extend(condition.inputs()),
                &Ending::Return(result, steps) => found.extend([result, steps]),
                &Ending::Leave(exit) => self.visit_exit(exit, &mut found),
            }
        }
        found.extend(&self.blocks[0].parameters);
        while let Some(value) = found.pop() {
            uses[value.0 as usize] += 1;
            if uses[value.0 as usize] == 1 {
                self.visit_node(value, &mut found);
                found.append(&mut arguments_for[value.0 as usize]);
            }
        }
        uses
    }

    /// Gives how often each value is used.
    pub fn prune(&mut self) -> Vec<u32> {
        let uses = self.count_uses();
        let is_used = |value: &Val| uses[value.0 as usize] > 0;
        for index in 0..self.blocks.len() {
            if let Ending::Jump(target, arguments) = &self.blocks[index].ending {
                let pairs = self.blocks[target.0 as usize].parameters.iter().zip(arguments);
                let arguments = pairs.filter(|pair| is_used(pair.0)).map(|pair| *pair.1).collect();
                self.blocks[index].ending = Ending::Jump(*target, arguments);
            }
        }
        for block in &mut self.blocks {
            block.parameters.retain(is_used);
            block.nodes.retain(is_used);
        }
        self.load_doubles(&uses);
        uses
    }

    /// A word that is only needed as a double is loaded as one, and so never passes through an integer register.
    fn load_doubles(&mut self, uses: &[u32]) {
        for index in 0..self.nodes.len() {
            if let Node::Unary(Unary::DoubleOfBits, word) = self.nodes[index]
                && let Node::Load(Width::Word, address) = *self.node(word)
                && uses[index] > 0
                && uses[word.0 as usize] == 1
            {
                self.nodes[word.0 as usize] = Node::Load(Width::Double, address);
            }
        }
    }
}
