namespace Orleans.Partitions.Core.Table;

/// <summary>Binary search by a condition.</summary>
internal static class Bisection
{
    /// <summary>
    /// The first number from <paramref name="start"/> that meets a condition which all later ones meet too. If none
    /// does, it is <paramref name="end"/>.
    /// </summary>
    public static int First(int start, int end, Func<int, bool> isMet)
    {
        while (start < end)
        {
            var middle = start + (end - start) / 2;
            (start, end) = isMet(middle) ? (start, middle) : (middle + 1, end);
        }

        return start;
    }
}
