using System.Collections.Immutable;
using Apache.Arrow;

namespace Orleans.Partitions.Core.Partitioning.Schemes;

/// <summary>
/// Stands in for a table's scheme after another Delta writer has removed or changed its key columns. It has no key and
/// no cells, so every file is pending and no query trusts a file's region. It refuses new rows.
/// </summary>
internal static class BrokenScheme
{
    /// <param name="options">The stored options, which name the scheme.</param>
    /// <param name="schema">The table's columns now.</param>
    /// <param name="fault">What is wrong, and how to mend it.</param>
    public static Scheme Create(LayoutOptions options, Schema schema, string fault) =>
        new(SchemeCatalog.KindOf(options).Name, new SchemeKey(schema, []))
        {
            Text = options.By!,
            Fault = fault,
            KeyDecidesCell = false,
            Routing = new RefusingRouting(fault),
            PlanAsync = (_, _) => throw new TableConflictException(fault),
            Cells = new NoCells(),
            Describe = cell => cell,
        };

    private sealed class NoCells : CellSpace
    {
        public override int Compare(string? x, string? y) => string.CompareOrdinal(x, y);

        public override IReadOnlyList<string> Overlapping(string cell, ImmutableSortedSet<string> cells) => [];
    }

    private sealed class RefusingRouting(string fault) : CellRouting
    {
        public override CellRouter CreateRouter(
            IReadOnlyList<string> cells,
            WritePosition position,
            Partitioners partitioners
        ) => throw new TableConflictException(fault);

        public override void Validate(
            IReadOnlyList<IArrowArray> keys,
            int rows,
            long firstRow,
            Partitioners partitioners
        ) => throw new TableConflictException(fault);

        // No read relies on a file's region, so no row is in the wrong one.
        public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners) =>
            true;
    }
}
