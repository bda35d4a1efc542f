//! Gradients, loop equations and plans.

use mmcrit_model::plan::Plan;
use mmcrit_model::{Action, FAMILY_ACTION, Family, ModelSpec, Polynomial, Style, Word};

fn family() -> Action {
    Action::parse(FAMILY_ACTION).unwrap()
}

fn scalar(action: &Action, text: &str) -> Polynomial {
    let couplings = ModelSpec::from(Family { q: 0.0, g: 0.0, h: 0.0 }).couplings;
    action.observable(text, &couplings).unwrap()
}

#[test]
fn derivatives_of_words() {
    let action = family();
    let word = |text| action.word(text).unwrap();
    let gradient: Vec<Word> = word("A^3BAB^2").cyclic_gradient(1).collect();
    assert_eq!(gradient, [word("AB^2A^3"), word("BA^3BA"), word("A^3BAB")]);
    let derivative: Vec<_> = word("ABAB").derivative(0).collect();
    assert_eq!(derivative, [(word("1"), word("BAB")), (word("AB"), word("B"))]);
}

#[test]
fn equations_match_the_papers_table_with_its_slip_mended() {
    let action = family();
    let equations = action.default_equations();
    assert_eq!(equations.len(), 11);
    let rows = [
        (0, "tr(1)", "tr(A^2 - g A^4 - h(1-q) A^2B^2 - h q ABAB)"),
        (1, "2tr(A^2) + tr(A)^2", "tr(A^4 - g A^6 - h(1-q) A^4B^2 - h q A^3BAB)"),
        (2, "tr(B^2)", "tr(B^2A^2 - g B^2A^4 - h(1-q)/2 (B^4A^2 + B^2AB^2A) - h q B^3ABA)"),
        (5, "tr(B^4)", "tr(B^4A^2 - g B^4A^4 - h(1-q)/2 (B^6A^2 + B^4AB^2A) - h q B^4ABAB)"),
        (
            10,
            "2tr(ABAB) + tr(AB)^2",
            "tr(ABABA^2 - g ABABA^4 - h(1-q)/2 (ABABA^2B^2 + BABAB^2A^2) - h q (AB)^4)",
        ),
    ];
    for (row, left, right) in rows {
        assert_eq!(equations[row].left, scalar(&action, left), "row {row}");
        assert_eq!(equations[row].right, scalar(&action, right), "row {row}");
    }
}

#[test]
fn either_matrix_can_be_varied() {
    let action = family();
    let equation = action.parse_equation("B:B").unwrap();
    assert_eq!(equation.right, scalar(&action, "tr(B^2 - g B^4 - h(1-q) A^2B^2 - h q ABAB)"));
    assert!(action.parse_equation("A:B").unwrap().left.is_zero());
}

#[test]
fn traceless_matrices_lose_one_degree_of_freedom() {
    let action = Action::parse("1/2 Tr A^2").unwrap().with_traceless(true);
    assert_eq!(action.default_equations()[0].residual(), scalar(&action, "1 - 1/N^2 - tr(A^2)"));
}

#[test]
fn products_of_traces_differentiate_by_the_product_rule() {
    let action = Action::parse("N/2*tr(A^2)^2 + lambda_1/3*Tr(A^3)").unwrap();
    let print = |style| action.gradient(0).print(action.matrices(), style);
    assert_eq!(print(Style::Text), "lambda_1*A^2 + 2*tr(A^2)*A");
    assert_eq!(print(Style::Latex), r"\lambda_{1} A^{2} + 2 \operatorname{tr}(A^{2}) A");
}

#[test]
fn plans_share_sub_products() {
    let products = |spec: ModelSpec| {
        let model = spec.build().unwrap();
        let action = model.action();
        let mut plan = Plan::new(action.matrices().len());
        let groups: usize = action
            .letters()
            .map(|letter| plan.gradient(&model.bind(&action.gradient(letter), 8).unwrap()).groups.len())
            .sum();
        groups + plan.products()
    };
    // Word by word, the family's gradient takes sixteen products.
    assert_eq!(products(Family { q: 0.5, g: -1.0, h: -4.0 }.into()), 7);
    assert_eq!(products(ModelSpec::typed("Tr(A^2 + A^3 + A^4)")), 2);
    assert_eq!(products(ModelSpec::typed("Tr(A^2 + A^4 + A^6)")), 3);
    assert_eq!(products(ModelSpec::typed("Tr(A^2 + B^2 + AB)")), 0);
}

#[test]
fn a_massless_commutator_leaves_the_traces_free() {
    let spec = ModelSpec::typed("-Tr[A,B]^2");
    assert_eq!(spec.build().unwrap().free_trace(4), Some("A"));
    assert_eq!(ModelSpec { traceless: true, ..spec }.build().unwrap().free_trace(4), None);
}
