using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Seeds;

/// <summary>
/// One action of a schedule. It starts after a pause in milliseconds, while earlier moves go on.
/// <paramref name="Pick"/> is a random number that decides its details, such as its client and its number of rows.
/// </summary>
internal sealed record Move(int Number, int Pause, MoveKind Kind, int Pick, Fault Fault, LayoutOptions Layout)
{
    public override string ToString() => $"{Number:000} after {Pause} ms: {Kind} {Pick} {Fault}{Words(Layout)}";

    public static string Words(LayoutOptions layout) =>
        layout is null
            ? ""
            : $"by {layout.By} {layout.Zone} then {layout.ThenBy}, sorted {layout.SortBy is not null}, "
                + $"count {layout.Count}, {layout.Band?.MinRows}-{layout.Band?.MaxRows} rows";
}
