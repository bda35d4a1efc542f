//! Any text as plain ASCII that pdfLaTeX sets without a package.

/// Each character, followed by what sets it in a formula.
const SYMBOLS: &str = r"±\pm °^\circ || << >> ≤\le ≥\ge ≠\ne ≈\approx ∞\infty −- \\backslash ~\sim ^\hat{} [[ ]] ** ++
    ×\times ·\cdot ⋅\cdot →\to ↔\leftrightarrow ⟨\langle ⟩\rangle √\surd †\dagger ′' …\ldots ∑\sum ∂\partial ∝\propto
    ½\frac12 ¼\frac14 ¾\frac34 ⅓\frac13 ⅔\frac23 ℓ\ell µ\mu
    α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ϑ\vartheta ι\iota κ\kappa λ\lambda μ\mu
    ν\nu ξ\xi π\pi ρ\rho σ\sigma τ\tau υ\upsilon φ\varphi ϕ\phi χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda
    Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi Ω\Omega
    ⁰^0 ¹^1 ²^2 ³^3 ⁴^4 ⁵^5 ⁶^6 ⁷^7 ⁸^8 ⁹^9 ⁺^+ ⁻^- ₀_0 ₁_1 ₂_2 ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9 ₊_+ ₋_-";
/// The same in running text.
const LETTERS: &str = r#"–-- —--- ‘` ’' “`` ”'' "'' á\'a é\'e í\'{\i} ó\'o ú\'u à\`a è\`e â\^a ê\^e ô\^o ä\"a ë\"e ö\"o
    ü\"u É\'E Ä\"A Ö\"O Ü\"U ñ\~n ç\c{c} ß\ss{} ø\o{} å\aa{}"#;
const HAT: char = '\u{302}';

fn look_up(table: &'static str, character: char) -> Option<&'static str> {
    table.split_whitespace().find_map(|entry| entry.strip_prefix(character))
}

/// A character that has no command is given by its number.
pub(crate) fn escape_latex(text: &str) -> String {
    let (mut escaped, mut characters) = (String::new(), text.chars().peekable());
    while let Some(c) = characters.next() {
        let is_minus = c == '-' && !characters.peek().is_some_and(|next| next.is_alphabetic());
        let symbol = look_up(SYMBOLS, if is_minus { '−' } else { c });
        escaped += &match (symbol, look_up(LETTERS, c)) {
            _ if c.is_ascii_alphabetic() && characters.next_if_eq(&HAT).is_some() => {
                format!("$\\hat{{{c}}}$")
            }
            (Some(command), _) if characters.next_if_eq(&HAT).is_some() => format!("$\\hat{{{command}}}$"),
            (Some(command), _) => format!("${command}$"),
            (_, Some(command)) => command.into(),
            _ if "#$%&_{}".contains(c) => format!("\\{c}"),
            _ if c.is_control() || c.is_whitespace() => " ".into(),
            _ if c.is_ascii() => c.into(),
            _ => format!("(U+{:04X})", u32::from(c)),
        };
    }
    escaped
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_character_comes_out_as_ascii() {
        assert_eq!(super::escape_latex("R̂ 10⁻⁴ Pérez 行"), r"$\hat{R}$ 10$^-$$^4$ P\'erez (U+884C)");
        assert!(super::escape_latex(&('\0'..'\u{3000}').collect::<String>()).is_ascii());
    }
}
