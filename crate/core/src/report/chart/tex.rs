//! An author's words as TeX that compiles with pdfLaTeX and no further package.

use crate::model::one_line;

/// Characters that math mode has, each with its command.
const MATH: &str = r"α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ϑ\vartheta ι\iota κ\kappa
    λ\lambda μ\mu µ\mu ν\nu ξ\xi οo π\pi ρ\rho ς\varsigma σ\sigma τ\tau υ\upsilon φ\varphi ϕ\phi χ\chi ψ\psi ω\omega
    Α\mathrm{A} Β\mathrm{B} Γ\Gamma Δ\Delta ∆\Delta Ε\mathrm{E} Ζ\mathrm{Z} Η\mathrm{H} Θ\Theta Ι\mathrm{I} Κ\mathrm{K}
    Λ\Lambda Μ\mathrm{M} Ν\mathrm{N} Ξ\Xi Ο\mathrm{O} Π\Pi Ρ\mathrm{P} Σ\Sigma Τ\mathrm{T} Υ\Upsilon Φ\Phi Χ\mathrm{X} Ψ\Psi
    Ω\Omega ≤\leq ≥\geq ⩽\leq ⩾\geq ≠\neq ≈\approx ≃\simeq ∼\sim ≡\equiv ≪\ll ≫\gg ∝\propto ±\pm ∓\mp ×\times ÷\div −-
    ∗\ast ⋅\cdot ∘\circ •\bullet ★\star ∞\infty √\surd ∑\Sigma ∏\Pi ∫\smallint ∂\partial ∇\nabla ∈\in ∉\notin ∅\emptyset
    ⊂\subset ⊆\subseteq ⊃\supset ⊇\supseteq ∩\cap ∪\cup ∧\wedge ∨\vee ¬\neg ∀\forall ∃\exists ⊥\bot ⊤\top ⊕\oplus ⊗\otimes
    →\rightarrow ←\leftarrow ↔\leftrightarrow ↑\uparrow ↓\downarrow ⇒\Rightarrow ⇐\Leftarrow ⇔\Leftrightarrow ↦\mapsto
    ⟨\langle ⟩\rangle ⌈\lceil ⌉\rceil ⌊\lfloor ⌋\rfloor ℓ\ell °^\circ ′^\prime ″^{\prime\prime} ‡\ddagger §\mathsection
    ½\frac12 ¼\frac14 ¾\frac34 ⁰^0 ¹^1 ²^2 ³^3 ⁴^4 ⁵^5 ⁶^6 ⁷^7 ⁸^8 ⁹^9 ⁺^+ ⁻^- ⁿ^n ₀_0 ₁_1 ₂_2 ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9";
/// The Latin letters that LaTeX's default fonts lack.
const RARE_LATIN: &str = "ÐðÞþĄąĘęĮįŲųĐđĦħĸĿŀŉŊŋŦŧſ";

const LETTER: &str = r"\commitlabletter";
/// It sets a character if the engine or the document can, and otherwise warns and sets its code.
const LETTER_DEFINITION: &str = r"% Some characters here are not in pdfLaTeX's own fonts. For them use LuaLaTeX or XeLaTeX with a font that has them, or
% CJKutf8's environment, or a font encoding such as T1 or T2A. Otherwise each is set as its code.
\ifdefined\commitlabletter\else\protected\def\commitlabletter#1#2{{\def\can{0}\def\plain{OT1}%
  \ifdefined\Umathchar\def\can{1}\fi
  \ifcsname CJK@family\endcsname\def\can{1}\fi
  \ifcsname u8:\detokenize{#1}\endcsname\expandafter\ifx\csname f@encoding\endcsname\plain\else\def\can{1}\fi\fi
  \if1\can#1\else\GenericWarning{}{commitlab Warning: no font here has U+#2}{\tiny[U+#2]}\allowbreak\fi}}\fi
";

fn letter(c: char) -> String {
    match c {
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        '†' => r"\dag{}".into(),
        '·' => r"\textperiodcentered{}".into(),
        '{' | '}' | '$' | '&' | '#' | '_' | '%' => format!(r"\{c}"),
        '\u{a0}' | '\u{202f}' => "~".into(),
        '\u{ad}' | '\u{200b}' | '\u{feff}' | '\u{fe0f}' => String::new(),
        '\u{2010}' | '\u{2011}' => "-".into(),
        _ if c.is_whitespace() => " ".into(),
        ' '..='~'
        | '–'
        | '—'
        | '‘'
        | '’'
        | '“'
        | '”'
        | '…'
        | '¡'
        | '¿'
        | '£'
        | '€'
        | '©'
        | '®'
        | '™' => c.into(),
        _ if let Some(command) = MATH
            .split_whitespace()
            .find_map(|entry| entry.strip_prefix(c)) =>
        {
            format!(r"\ensuremath{{{{}}{{{command}}}}}")
        }
        'À'..='ž' if !RARE_LATIN.contains(c) => c.into(),
        _ => format!("{LETTER}{{{c}}}{{{:04X}}}", u32::from(c)),
    }
}

pub fn escaped(text: &str) -> String {
    one_line(text).chars().map(letter).collect()
}

/// The text with about the width that pdfLaTeX gives it at worst, to be measured.
pub fn widened(text: &str) -> String {
    let stand_in = |c| {
        if letter(c).starts_with(LETTER) {
            "nnnnnn ".into()
        } else {
            String::from(c)
        }
    };
    text.chars().map(stand_in).collect()
}

/// What a picture must define for its words.
pub fn definitions(picture: &str) -> &'static str {
    if picture.contains(LETTER) {
        LETTER_DEFINITION
    } else {
        ""
    }
}
