using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Arrow.Casting;

/// <summary>How the values of one column are converted.</summary>
/// <param name="Column">The column's name, for messages.</param>
/// <param name="Fault">
/// Is called with each row whose value does not fit, and the reason. If it returns, that row's result is meaningless.
/// </param>
internal sealed record CastContext(string Column, Action<int, string> Fault)
{
    /// <summary>Whether digits below the microsecond are dropped. Otherwise they are a fault.</summary>
    public bool TruncateNanoseconds { get; init; }

    /// <summary>
    /// Whether the values were checked when they were stored. If so, text is assumed to be UTF-8, and decimals to be
    /// within their precision.
    /// </summary>
    public bool Trusted { get; init; }

    /// <summary>Whether a struct's field that the target type lacks is left out. Otherwise it is an error.</summary>
    public bool DropsUnknownFields { get; init; }

    /// <summary>Where new buffers come from. Null leaves them to the garbage collector.</summary>
    public Arena? Arena { get; init; }

    /// <summary>The error for two types that have no conversion at all, whatever the values are.</summary>
    public InvalidInputException Impossible(IArrowType from, IArrowType to) =>
        new(
            $"Column '{Column}' holds {from.DeltaName()} values, which cannot be read as {to.DeltaName()}. "
                + "Change or drop its type in --schema."
        );
}
