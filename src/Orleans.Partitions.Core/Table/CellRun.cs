using System.Globalization;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Table;

/// <summary>
/// The keys of a group: those from the start of one cell up to the start of another, in the scheme's
/// <see cref="CellSpace.RunOrder"/>. A cell's text keeps its meaning, so a run does too when cells split or merge.
/// </summary>
/// <param name="Generation">The generation of the two cells.</param>
/// <param name="IsOfUnions">Whether the layout was coalesced. That keeps the generation, but not the order.</param>
/// <param name="Tier">1 if it takes rows from the root, 2 if it takes them from a group of tier 1, and so on.</param>
/// <param name="From">The cell at whose start the run starts, or nothing for an open end.</param>
/// <param name="Before">The cell at whose start the run ends, or nothing for an open end.</param>
internal sealed record CellRun(int Generation, bool IsOfUnions, int Tier, string From, string Before)
{
    private const string Kind = "group";
    private const string KindOfUnions = "union-group";
    private const string Between = " .. ";

    /// <summary>The run of all keys, which is where the root lies among the groups.</summary>
    public static CellRun Whole(Layout layout) => new(layout.Generation, layout.Scheme.IsCoalesced, Tier: 0, "", "");

    /// <summary>Reads <see cref="ToString"/>. Anything else gives null.</summary>
    public static CellRun? Parse(string? text) =>
        text?.Split(':', 4) is [(Kind or KindOfUnions) and var kind, var generationText, var tierText, var ends]
        && int.TryParse(generationText, NumberStyles.None, CultureInfo.InvariantCulture, out var generation)
        && int.TryParse(tierText, NumberStyles.None, CultureInfo.InvariantCulture, out var tier)
        && ends.Split(Between) is [var from, var before]
            ? new CellRun(generation, kind == KindOfUnions, tier, from, before)
            : null;

    /// <summary>Whether the run says anything about this layout's cells.</summary>
    public bool IsIn(Layout layout) =>
        Generation == layout.Generation && IsOfUnions == layout.Scheme.IsCoalesced && !layout.IsBroken;

    /// <summary>Whether all the keys of one of the layout's cells are known to lie in the run.</summary>
    public bool Holds(Layout layout, string cell) =>
        IsIn(layout) && SideOfStart(layout, cell) == CellSide.After && SideOfEnd(layout, cell) == CellSide.Before;

    /// <summary>False if none of the keys of one of the layout's cells can lie in the run.</summary>
    public bool MayOverlap(Layout layout, string cell) =>
        !IsIn(layout) || (SideOfStart(layout, cell) != CellSide.Before && SideOfEnd(layout, cell) != CellSide.After);

    public CellSide SideOfStart(Layout layout, string cell) =>
        From.Length == 0 ? CellSide.After : layout.Scheme.Cells.SideOf(cell, From);

    public CellSide SideOfEnd(Layout layout, string cell) =>
        Before.Length == 0 ? CellSide.Before : layout.Scheme.Cells.SideOf(cell, Before);

    /// <summary>The text starts with no number, so a release that knows no groups reads it as the root.</summary>
    public override string ToString() =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"{(IsOfUnions ? KindOfUnions : Kind)}:{Generation}:{Tier}:{From}{Between}{Before}"
        );
}
