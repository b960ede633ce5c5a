//! A graph as text, for `SUNY_JIT=list`.

use std::fmt::{Display, Formatter, Result};

use super::{Address, Condition, Ending, Graph, Node, Val};

impl Graph {
    fn name(&self, value: Val) -> String {
        match *self.node(value) {
            Node::Word(word @ -0xFFFF..0xFFFF) => word.to_string(),
            Node::Word(word) => format!("{word:#x}"),
            Node::Double(bits) => format!("{:?}", f64::from_bits(bits)),
            _ => format!("v{}", value.0),
        }
    }

    fn names(&self, values: &[Val]) -> String {
        values.iter().map(|&value| self.name(value)).collect::<Vec<_>>().join(", ")
    }

    fn condition(&self, Condition { test, left, right, is_negated }: Condition) -> String {
        format!("{}{test:?}({})", if is_negated { "not " } else { "" }, self.names(&[left, right]))
    }

    fn describe(&self, value: Val) -> String {
        let place = |address: Address| format!("[{} + {}]", self.name(address.base), address.offset);
        let only = |when: Option<Condition>| {
            when.map_or(String::new(), |when| format!(" if {}", self.condition(when)))
        };
        let result = match self.node(value) {
            &Node::Store(width, address, value) => {
                return format!("Store {width:?} {} {}", place(address), self.name(value));
            }
            &Node::Guard(condition, exit) => {
                return format!("Guard {} else exit {}", self.condition(condition), exit.0);
            }
            &Node::Retain(when, object) => return format!("Retain {}{}", self.name(object), only(when)),
            &Node::Release(when, object, _) => return format!("Release {}{}", self.name(object), only(when)),
            &Node::Unary(operator, input) => format!("{operator:?} {}", self.name(input)),
            &Node::Binary(operator, left, right) => format!("{operator:?} {}", self.names(&[left, right])),
            &Node::Select(when, then, otherwise) => {
                format!("{}{} else {}", self.name(then), only(Some(when)), self.name(otherwise))
            }
            &Node::Load(width, address) => format!("Load {width:?} {}", place(address)),
            Node::Call(call) => format!("Call {}", self.names(&call.arguments)),
            Node::Seldom(when, _, usual) => format!("Seldom{} else {}", only(Some(*when)), self.name(*usual)),
            Node::CallRegion(code, arguments) => {
                format!("CallRegion {}: {}", self.name(*code), self.names(arguments))
            }
            Node::StackPointer => "StackPointer".into(),
            &Node::StepsAfter(call) => format!("StepsAfter {}", self.name(call)),
            Node::Word(_) | Node::Double(_) | Node::Parameter { .. } | Node::Placeholder => self.name(value),
        };
        format!("v{} = {result}", value.0)
    }
}

impl Display for Graph {
    fn fmt(&self, out: &mut Formatter) -> Result {
        for (index, block) in self.blocks.iter().enumerate() {
            writeln!(
                out,
                "block {index}({}){}",
                self.names(&block.parameters),
                if block.is_cold { " cold" } else { "" }
            )?;
            block.nodes.iter().try_for_each(|&value| writeln!(out, "    {}", self.describe(value)))?;
            match &block.ending {
                Ending::Open => Ok(()),
                Ending::Jump(target, arguments) => {
                    writeln!(out, "    Jump {}({})", target.0, self.names(arguments))
                }
                &Ending::Branch(when, then, otherwise) => {
                    writeln!(out, "    Branch {} if {} else {}", then.0, self.condition(when), otherwise.0)
                }
                &Ending::Return(result, _) => writeln!(out, "    Return {}", self.name(result)),
                Ending::Leave(exit) => writeln!(out, "    Leave by exit {}", exit.0),
            }?;
        }
        Ok(())
    }
}
