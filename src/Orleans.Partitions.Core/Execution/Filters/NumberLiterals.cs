using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>
/// Reads a filter's numbers with exact arithmetic, so that <c>id &lt; 2.5</c> and <c>id = 9007199254740993</c> mean
/// what they say.
/// </summary>
internal static partial class NumberLiterals
{
    // No column holds a value this far from zero, so a larger literal can be clamped to it.
    private static readonly BigInteger Farthest = BigInteger.Pow(10, 38);

    /// <summary>The number times 10 to the power <paramref name="scale"/>, or null if the text is no number.</summary>
    public static ScaledValue? Parse(string text, int scale)
    {
        if (Number().Match(text) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        var fraction = parts["fraction"].Value;
        var digits = BigInteger.Parse(parts["whole"].Value + fraction, CultureInfo.InvariantCulture);
        var exponent = parts["exponent"].Success ? int.Parse(parts["exponent"].Value, CultureInfo.InvariantCulture) : 0;
        var shift = exponent - fraction.Length + scale;
        var numerator = digits * BigInteger.Pow(10, Math.Max(shift, 0));
        var denominator = BigInteger.Pow(10, Math.Max(-shift, 0));
        var (quotient, remainder) = BigInteger.DivRem(numerator, denominator);
        var floor = remainder < 0 ? quotient - 1 : quotient;
        return new ScaledValue((Int128)BigInteger.Clamp(floor, -Farthest, Farthest), remainder.IsZero);
    }

    [GeneratedRegex(
        """
            ^\s*
            (?<whole> [+-]? (?=\.?[0-9]) [0-9]{0,400} )
            ( \. (?<fraction> [0-9]{0,400} ) )?
            ( [eE] (?<exponent> [+-]? [0-9]{1,3} ) )?
            \s*$
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex Number();
}
