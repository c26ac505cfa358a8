using System.Text.Json;

namespace Orleans.Partitions.Core.Table.Rules;

/// <summary>What another writer has asked of every new row of a table.</summary>
/// <param name="Required">
/// The columns and parts of columns that are <c>NOT NULL</c>, each as the names that lead to it. A list's items are
/// <c>element</c>, and a map has a <c>key</c> and a <c>value</c>.
/// </param>
/// <param name="Constraints">The conditions that each row must meet.</param>
/// <param name="MustBeGiven">The columns for which the table would work out a value if an input lacked them.</param>
internal sealed record RowRules(
    IReadOnlyList<IReadOnlyList<string>> Required,
    IReadOnlyList<Constraint> Constraints,
    IReadOnlyList<ComputedColumn> MustBeGiven
)
{
    /// <summary>The rules that <see cref="ToText"/> spelt, or null if there are none.</summary>
    public static RowRules? Parse(string? text) =>
        string.IsNullOrEmpty(text) ? null : JsonSerializer.Deserialize(text, RowRulesJson.Default.RowRules);

    /// <summary>The rules as they are sent and compared. The text is empty if there are none.</summary>
    public string ToText() =>
        Required.Count + Constraints.Count + MustBeGiven.Count == 0
            ? ""
            : JsonSerializer.Serialize(this, RowRulesJson.Default.RowRules);

    /// <summary>Refuses an input that lacks a column which null must not fill.</summary>
    public void RequireGivenBy(RowSource input)
    {
        if (MustBeGiven.FirstOrDefault(column => !input.HasColumn(column.Name)) is { } missing)
        {
            throw new UnsupportedTableException(
                $"The input lacks the column '{missing.Name}', whose value the Delta feature '{missing.Feature}' "
                    + "would supply. This release cannot work it out, so add the column to the input."
            );
        }
    }
}
