"""Other words that worksheets use for our keys, folded: lower case, no spaces. The first is the usual one."""

SYNONYMS = {
    # columns
    "item": ("项目", "校准项目", "检测项目", "测量项目", "项目名称"),
    "nominal": ("标称值", "校准点", "名义值", "标称", "公称值", "nominalvalue"),
    "point": ("序号", "点", "点号", "测点", "测量点", "试样", "试件", "组", "组号", "specimen", "set"),
    "series": ("系列", "序列", "数据", "数据系列", "数据类型", "类型", "类别"),
    "note": ("备注", "说明", "notes", "remark", "remarks", "comment", "comments"),
    # series
    "indicated": ("示值", "仪器示值", "指示值", "被校示值"),
    "reference": ("标准值", "参考值", "标准器示值"),
    "falling_indicated": ("回程示值",),
    "falling_reference": ("回程标准值",),
    "readings": ("读数", "测量值", "实测值"),
    "mass": ("质量", "实测质量"),
    "water_temperature": ("水温", "纯水温度"),
    "loads": ("破坏荷载", "荷载", "载荷"),
    "strengths": ("强度", "强度值", "抗压强度", "抗折强度"),
    "minutes": ("时间", "分钟"),
    "force": ("贯入力", "力", "力值", "压力"),
    "study": ("重复性", "重复性试验", "重复性研究", "重复性数据"),
    # the rest of a worksheet
    "procedure": ("程序", "规程", "校准程序"),
    "method": ("依据", "校准依据", "方法"),
    "instrument": ("仪器", "器具"),
    "environment": ("环境", "环境条件"),
    "checks": ("检查", "检查项"),
    "report": ("报告",),
    "items": ("项目",),
    "serial": ("编号", "出厂编号", "器具编号", "序列号"),
    "model": ("型号", "型号规格"),
    "maker": ("制造单位", "制造商", "生产厂家"),
    "name": ("名称", "器具名称"),
    "asset_id": ("唯一性标识", "资产编号"),
    "material": ("材质",),
    "type": ("型式", "量器型式"),
    "condition": ("接收状态", "状态"),
    "temperature": ("温度", "室温"),
    "humidity": ("湿度", "相对湿度"),
    "pressure": ("气压", "大气压"),
    "drift": ("室温变化",),
    "resolution": ("分辨力", "分度值"),
    "full_scale": ("满量程", "量程"),
    "limit": ("允差", "限值"),
    "min": ("下限",),
    "max": ("上限",),
    "standard": ("标准器",),
    "correction": ("修正值",),
    "area": ("面积", "测针面积"),
    "side": ("边长",),
    "span": ("跨距",),
    "age": ("龄期",),
    "moulded": ("成型日期", "molded"),
    "tested": ("破型日期", "试验日期"),
}

# A row with one of these in its first cell is a heading or a signature, whatever follows.
PAPERWORK = (
    *("date", "year", "page", "record", "certificate", "operator", "signed", "checked", "approved"),
    *(
        "日期",
        "年",
        "页",
        "记录",
        "证书",
        "单号",
        "电话",
        "校准员",
        "核验",
        "检定员",
        "试验员",
        "审核",
        "批准",
    ),
)

TRUE_WORDS = ("true", "yes", "y", "1", "ok", "是", "合格", "符合", "√", "✓")
FALSE_WORDS = ("false", "no", "n", "0", "否", "不合格", "不符合", "×", "✗")

# Year first. A spreadsheet may add a time of day.
DATE_PATTERN = r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?(?:[ T][\d:]+)?"
