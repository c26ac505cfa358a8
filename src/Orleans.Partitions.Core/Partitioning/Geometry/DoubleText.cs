using System.Globalization;

namespace Orleans.Partitions.Core.Partitioning.Geometry;

/// <summary>Lists of doubles as text that reads back exactly.</summary>
internal static class DoubleText
{
    public static string Format(IEnumerable<double> numbers) => string.Join(',', numbers.Select(Format));

    // Adding zero turns -0 into 0, so that equal numbers have one spelling.
    public static string Format(double number) => (number + 0.0).ToString(CultureInfo.InvariantCulture);

    /// <summary>
    /// A number for people, in a few digits. A large one, such as a Julian date, keeps three decimals.
    /// </summary>
    public static string Brief(double number) =>
        (number + 0.0).ToString(Math.Abs(number) is >= 1e3 and < 1e15 ? "0.###" : "G6", CultureInfo.InvariantCulture);

    public static double[] Parse(string text) =>
        TryParse(text) ?? throw new FormatException($"'{text}' is not a list of numbers.");

    public static double[]? TryParse(string text)
    {
        var parts = text.Split(',');
        var numbers = new double[parts.Length];
        for (var index = 0; index < parts.Length; index++)
        {
            var isNumber = double.TryParse(
                parts[index],
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out var number
            );
            if (!isNumber || double.IsNaN(number))
            {
                return null;
            }

            numbers[index] = number;
        }

        return numbers;
    }
}
