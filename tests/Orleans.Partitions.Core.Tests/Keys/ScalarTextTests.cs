using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Tests.Keys;

public class ScalarTextTests
{
    [Theory]
    [InlineData("boolean", "TRUE", "true")]
    [InlineData("byte", "-128", "-128")]
    [InlineData("long", " +42 ", "42")]
    [InlineData("float", "0.1", "0.1")]
    [InlineData("double", "-inf", "-Infinity")]
    [InlineData("double", "NaN", "NaN")]
    [InlineData("decimal(5,2)", "-.5", "-0.50")]
    [InlineData("decimal(5,2)", "1.2300e2", "123.00")]
    [InlineData("decimal(38,1)", "9999999999999999999999999999999999999.9", "9999999999999999999999999999999999999.9")]
    [InlineData("string", " 東京 ", " 東京 ")]
    [InlineData("binary", "0x00Ff", "0x00ff")]
    [InlineData("binary", "a", "0x61")]
    [InlineData("date", "0001-01-01", "0001-01-01")]
    [InlineData("timestamp", "1969-12-31 23:59:59.999999", "1969-12-31T23:59:59.999999Z")]
    [InlineData("timestamp", "2024-03-01T01:00:00+02:00", "2024-02-29T23:00:00Z")]
    [InlineData("timestamp", "2026-01-01T12:00:00.1234560Z", "2026-01-01T12:00:00.123456Z")]
    [InlineData("timestamp_ntz", "2024-03-01", "2024-03-01T00:00:00")]
    public void AValue_IsReadAndWrittenPlainly(string type, string text, string expected) =>
        Assert.Equal(expected, ScalarText.Format(ScalarText.Parse(text, DeltaTypes.ParsePrimitive(type)), 0));

    [Theory]
    [InlineData("byte", "128")]
    [InlineData("long", "1.5")]
    [InlineData("double", "1,5")]
    [InlineData("decimal(5,2)", "1.234")]
    [InlineData("decimal(5,2)", "1000")]
    [InlineData("decimal(5,2)", "")]
    [InlineData("date", "01/02/2024")]
    [InlineData("timestamp", "2024-01-01T00:00:00.0000001")]
    public void AValueThatTheTypeCannotHold_IsRefusedByName(string type, string text) =>
        Assert.Contains(
            $"'{text}'",
            Assert.Throws<InvalidOptionException>(() => ScalarText.Parse(text, DeltaTypes.ParsePrimitive(type))).Message
        );

    [Fact]
    public void ADateBeyondYear9999_IsStillWritten()
    {
        var days = new ArrowBuffer(
            BitConverter.GetBytes(DateOnly.MaxValue.DayNumber - new DateOnly(1970, 1, 1).DayNumber + 1)
        );
        Assert.Equal("10000-01-01", ScalarText.Format(new Date32Array(days, ArrowBuffer.Empty, 1, 0, 0), 0));
    }
}
