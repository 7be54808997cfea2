//! Statements. Labels are statements of their own and `else if` is a list, so neither nests.

use super::labels::Naming;
use super::{Body, Parsed, Parser, Problem};
use crate::base::c_tokens::keywords::Keyword;
use crate::base::c_tokens::{Kind, Operator};
use crate::c::ast::{Access, ExprId, Stmt, StmtId, StmtKind};
use crate::c::tokens::TokenId;

/// The lists that colons divide an `asm` statement into.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AsmSection {
    Outputs,
    Inputs,
    Clobbers,
    Labels,
}

impl Parser<'_> {
    /// Adds the statement that runs from `first` to the last token read.
    fn add(&mut self, first: TokenId, kind: StmtKind) -> StmtId {
        self.ast.statements.push(Stmt { kind, extent: self.since(first) });
        StmtId(self.ast.statements.len() as u32 - 1)
    }

    fn body(&mut self) -> &mut Body {
        self.body.get_or_insert_default()
    }

    pub(super) fn block(&mut self) -> Parsed<StmtId> {
        let first = self.expect(Kind::OpenBrace)?;
        let mut local_labels = Vec::new();
        while self.eat_keyword(Keyword::LocalLabel) {
            while {
                let name = self.expect(Kind::Word)?;
                self.label(name, Naming::DeclaresLocal)?;
                local_labels.push(self.tokens.get(name).word);
                self.eat(Kind::Comma)
            } {}
            self.expect(Kind::Semicolon)?;
        }
        let items = self.in_scope(|parser| {
            let mut items = Vec::new();
            while !parser.eat(Kind::CloseBrace) {
                if parser.kind() == Kind::End {
                    return parser.invalid(first, "this `{` is never closed");
                }
                items.push(parser.block_item()?);
            }
            Ok(items)
        })?;
        for word in local_labels {
            self.body().labels.entry(word).or_default().pop();
        }
        Ok(self.add(first, StmtKind::Block(items)))
    }

    /// The body of an `if`, a loop or a `switch`. With its braces it is one level of nesting.
    fn substatement(&mut self) -> Parsed<StmtId> {
        self.deeper(
            |parser| &mut parser.statements,
            |parser| {
                if parser.kind() == Kind::OpenBrace {
                    return parser.block();
                }
                let (first, mut items) = (parser.at, Vec::new());
                loop {
                    let item = parser.statement()?;
                    let is_label = matches!(
                        parser.ast.stmt(item).kind,
                        StmtKind::Label(_) | StmtKind::Case { .. } | StmtKind::Default
                    );
                    if items.is_empty() && !is_label {
                        return Ok(item);
                    }
                    items.push(item);
                    if !is_label {
                        return Ok(parser.add(first, StmtKind::Labelled(items)));
                    }
                }
            },
        )
    }

    /// Reads the condition, the step or the body of a loop. GCC allows `break` and `continue` in the
    /// first two only within another loop, but Clang always does.
    fn in_loop<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.body().loops += 1;
        let result = inner(self);
        self.body().loops -= 1;
        result
    }

    /// Looks ahead without moving on.
    fn is_at_declaration(&mut self) -> Parsed<bool> {
        let first = self.at;
        while self.eat_keyword(Keyword::Extension) {}
        self.skip_attributes()?;
        let is_declaration = self.kind() == Kind::Keyword(Keyword::StaticAssert)
            || (self.starts_type(0) && self.peek(1).kind != Kind::Colon && !self.is_shadowed_builtin());
        if !is_declaration
            && (self.kind(), self.peek(1).kind) == (Kind::Word, Kind::Word)
            && self.declaration_of(self.token()).is_none()
        {
            self.reject_unknown_type()?;
        }
        self.at = first;
        Ok(is_declaration)
    }

    /// A declaration, a statement or a label.
    fn block_item(&mut self) -> Parsed<StmtId> {
        if !self.is_at_declaration()? {
            return self.statement_or_label();
        }
        let first = self.at;
        while self.eat_keyword(Keyword::Extension) {}
        let kind = self.declaration()?;
        Ok(self.add(first, kind))
    }

    /// The same where the grammar allows no declaration.
    fn statement(&mut self) -> Parsed<StmtId> {
        if self.is_at_declaration()? {
            return Err(self.fail(Problem::Expected("a statement")));
        }
        self.statement_or_label()
    }

    fn statement_or_label(&mut self) -> Parsed<StmtId> {
        let before_attributes = self.at;
        self.skip_attributes()?;
        let first = self.at;
        if first > before_attributes {
            self.ast.statement_attributes.push(self.since(before_attributes));
        }
        let kind = match self.kind() {
            Kind::OpenBrace => return self.deeper(|parser| &mut parser.statements, Self::block),
            Kind::Word if self.peek(1).kind == Kind::Colon => {
                self.at += 2;
                let (id, label) = self.label(first, Naming::Refers)?;
                if std::mem::replace(&mut label.is_defined, true) || self.is_outer_label(id) {
                    return self
                        .invalid(first, format!("the label `{}` is defined twice", self.spelling(first)));
                }
                StmtKind::Label(id)
            }
            Kind::Keyword(keyword) if keyword.starts_statement() => {
                self.advance();
                self.keyword_statement(keyword, first)?
            }
            _ => self.expression_statement()?,
        };
        Ok(self.add(first, kind))
    }

    fn expression_statement(&mut self) -> Parsed<StmtKind> {
        Ok(self.expression_before(Kind::Semicolon)?.map_or(StmtKind::Empty, StmtKind::Expression))
    }

    /// An optional expression, and the token that ends it.
    fn expression_before(&mut self, end: Kind) -> Parsed<Option<ExprId>> {
        let expression = if self.kind() == end { None } else { Some(self.expression()?) };
        self.expect(end)?;
        Ok(expression)
    }

    fn condition(&mut self) -> Parsed<ExprId> {
        self.parenthesized(Self::expression)
    }

    /// What follows `keyword`, which is the token `first`.
    fn keyword_statement(&mut self, keyword: Keyword, first: TokenId) -> Parsed<StmtKind> {
        let kind = match keyword {
            Keyword::If => return self.if_chain(),
            Keyword::While => {
                return Ok(StmtKind::While {
                    condition: self.in_loop(Self::condition)?,
                    body: self.in_loop(Self::substatement)?,
                });
            }
            Keyword::For => return self.in_scope(Self::for_loop),
            Keyword::Switch => {
                let (value, head) = (self.condition()?, self.since(first));
                self.body().switches.push(false);
                let body = self.substatement()?;
                self.body().switches.pop();
                return Ok(StmtKind::Switch { head, value, body });
            }
            Keyword::Case | Keyword::Default => return self.case_label(keyword, first),
            Keyword::Return => return Ok(StmtKind::Return(self.expression_before(Kind::Semicolon)?)),
            Keyword::Do => {
                let body = self.in_loop(Self::substatement)?;
                self.expect(Kind::Keyword(Keyword::While))?;
                StmtKind::DoWhile { body, condition: self.in_loop(Self::condition)? }
            }
            Keyword::Goto if self.eat(Kind::Operator(Operator::Star)) => {
                self.body().has_computed_goto = true;
                StmtKind::ComputedGoto(self.expression()?)
            }
            Keyword::Goto => self.goto()?,
            Keyword::Break if self.body().loops > 0 || !self.body().switches.is_empty() => StmtKind::Break,
            Keyword::Break => return self.invalid(first, "this `break` is not inside a loop or a `switch`"),
            Keyword::Continue if self.body().loops > 0 => StmtKind::Continue,
            Keyword::Continue => return self.invalid(first, "this `continue` is not inside a loop"),
            // `asm`, with any of `volatile`, `inline` and `goto`.
            _ => {
                while [Keyword::Qualifier, Keyword::Inline, Keyword::Goto]
                    .into_iter()
                    .any(|word| self.eat_keyword(word))
                {}
                self.parenthesized(Self::assembly)?
            }
        };
        self.expect(Kind::Semicolon)?;
        Ok(kind)
    }

    fn goto(&mut self) -> Parsed<StmtKind> {
        let (name, label) = (self.at, self.label_use()?.0);
        if !self.is_outer_label(label) {
            return Ok(StmtKind::Goto(label));
        }
        self.ast.labels[label.0 as usize].nested_gotos.push(name);
        Ok(StmtKind::GotoOut)
    }

    fn if_chain(&mut self) -> Parsed<StmtKind> {
        let mut arms = Vec::new();
        loop {
            arms.push((self.condition()?, self.substatement()?));
            if !self.eat_keyword(Keyword::Else) {
                return Ok(StmtKind::If { arms, otherwise: None });
            }
            if !self.eat_keyword(Keyword::If) {
                return Ok(StmtKind::If { arms, otherwise: Some(self.substatement()?) });
            }
        }
    }

    fn for_loop(&mut self) -> Parsed<StmtKind> {
        let first = self.expect(Kind::OpenParen)? + 1;
        let start =
            if self.is_at_declaration()? { self.declaration()? } else { self.expression_statement()? };
        let start = self.add(first, start);
        let condition = self.in_loop(|parser| parser.expression_before(Kind::Semicolon))?;
        let step = self.in_loop(|parser| parser.expression_before(Kind::CloseParen))?;
        Ok(StmtKind::For { start, condition, step, body: self.in_loop(Self::substatement)? })
    }

    fn case_label(&mut self, keyword: Keyword, first: TokenId) -> Parsed<StmtKind> {
        let Some(has_default) = self.body().switches.last_mut() else {
            return self.invalid(first, format!("this `{}` is not inside a `switch`", self.spelling(first)));
        };
        let kind = match keyword {
            Keyword::Default if std::mem::replace(has_default, true) => {
                return self.invalid(first, "this `switch` already has a `default`");
            }
            Keyword::Default => StmtKind::Default,
            _ => self.case_range().map(|(low, high)| StmtKind::Case { low, high })?,
        };
        self.expect(Kind::Colon)?;
        Ok(kind)
    }

    /// What is within the parentheses of `asm`: the template, then its sections.
    fn assembly(&mut self) -> Parsed<StmtKind> {
        let (mut outputs, mut inputs, mut targets) = (Vec::new(), Vec::new(), Vec::new());
        self.primary()?;
        for section in [AsmSection::Outputs, AsmSection::Inputs, AsmSection::Clobbers, AsmSection::Labels] {
            if !self.eat(Kind::Colon) {
                break;
            }
            let mut has_more = !matches!(self.kind(), Kind::Colon | Kind::CloseParen);
            while has_more {
                if section == AsmSection::Labels {
                    let (id, label) = self.label_use()?;
                    label.is_asm_target = true;
                    targets.push(id);
                } else {
                    if self.kind() == Kind::OpenBracket {
                        self.skip_brackets()?;
                    }
                    let is_read = self.tokens.text(self.expect(Kind::String)?).contains(&b'+');
                    while self.eat(Kind::String) {}
                    match section {
                        AsmSection::Outputs => {
                            let output = self.condition()?;
                            self.set_access(output, if is_read { Access::Update } else { Access::Write });
                            outputs.push(output);
                        }
                        AsmSection::Inputs => inputs.push(self.condition()?),
                        AsmSection::Clobbers | AsmSection::Labels => {}
                    }
                }
                has_more = self.eat(Kind::Comma);
            }
        }
        // A constant input may have to stay one, so it gets no edges and no probes.
        inputs.retain(|&input| self.ast.expr(input).is_dynamic);
        Ok(StmtKind::Asm { outputs, inputs, targets })
    }
}
