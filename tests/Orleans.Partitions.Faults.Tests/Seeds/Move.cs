using Orleans.Partitions.Faults.Tests.Injection;

namespace Orleans.Partitions.Faults.Tests.Seeds;

/// <summary>Something that starts after a pause in milliseconds, while earlier moves go on. <paramref name="Pick"/> makes its choices.</summary>
internal sealed record Move(int Number, int Pause, Deed Deed, int Pick, Fault Fault, LayoutOptions Layout)
{
    public override string ToString() => $"{Number, 7} after {Pause} ms: {Deed} {Pick} {Fault}{Words(Layout)}";

    public static string Words(LayoutOptions layout) =>
        layout is null
            ? ""
            : $"by {layout.By}, count {layout.Count}, {layout.Band?.MinRows}-{layout.Band?.MaxRows} rows";
}
