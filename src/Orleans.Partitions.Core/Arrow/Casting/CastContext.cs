using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>How the values of one column are converted.</summary>
/// <param name="Column">The column's name, for messages.</param>
/// <param name="Fault">Is told of each row whose value does not fit, and why. Unless it throws, that row's result is meaningless.</param>
internal sealed record CastContext(string Column, Action<int, string> Fault)
{
    public bool TruncateNanoseconds { get; init; }

    /// <summary>The values were checked when they were stored, so text is taken for UTF-8 and decimals for within their precision.</summary>
    public bool Trusted { get; init; }

    /// <summary>Where new buffers come from. Null leaves them to the garbage collector.</summary>
    public Arena? Arena { get; init; }

    public InvalidInputException Impossible(IArrowType from, IArrowType to) =>
        new(
            $"Column '{Column}' holds {from.DeltaName()} values, which cannot be read as {to.DeltaName()}. Change or drop its type in --schema."
        );
}
