using System.Numerics;
using System.Runtime.CompilerServices;

namespace Orleans.Partitions.Core.Execution.Aggregates;

/// <summary>Keeps the greatest value. NaN counts as greater than any number.</summary>
internal readonly struct MaxFold<T> : IFold<T, T>
    where T : INumber<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Next(T state, bool seen, T value) => seen ? T.Max(state, value) : value;
}
